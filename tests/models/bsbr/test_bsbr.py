import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import windbayes as wb
from tests.helpers import bounded_beta_density
from windbayes.engine.arviz_compat import arviz
from windbayes.models.bsbr.basis import Basis
from windbayes.results.registry import as_fit


def check_recovery(idata, rows, truth, error=0.025):
    """The true mean is near the estimate, by rated power and by the posterior's own deviation."""
    draws = wb.predict_draws(idata, rows, kind="curve", draws=200)
    miss = draws.mean(["chain", "draw"]) - truth.loc[rows.index, "mean"].to_numpy()
    assert np.sqrt(np.mean(miss**2)) < error * 2000
    assert 0.5 < np.sqrt(np.mean((miss / draws.std(["chain", "draw"])) ** 2)) < 1.7


def test_the_metamodel_recovers_seen_and_unseen_turbines(meta, inflow_farm):
    train, scada, _, truth = inflow_farm
    unseen = scada.drop(train.index)
    check_recovery(meta, train, truth)
    check_recovery(meta, unseen, truth)
    assert wb.score(meta, unseen)["coverage"].mean() == pytest.approx(0.91, abs=0.035)
    basis = Basis(**as_fit(meta).state["basis"])
    design = basis.design(*train[["inflow_speed", "inflow_direction"]].to_numpy().T)
    level = meta.posterior.sel(term="level").mean(["chain", "draw"])
    assert np.abs(design @ level["M_zeta"].values - truth.loc[train.index, "f2"]).mean() < 0.15
    np.testing.assert_allclose(level["M_edge"], [-3.5, 3.5], atol=0.3)


@pytest.mark.parametrize(
    ("options", "farm", "error"),
    [
        ({"pooling": "complete"}, {"wakes": 0}, 0.015),
        ({"pooling": "none"}, {"deviation": 0.4}, 0.025),
        ({"pooling": "partial"}, {"wakes": 0, "deviation": 0.4}, 0.02),
        ({"deviation": True}, {"deviation": 0.4}, 0.025),
        ({"spatial": "gp"}, {"deviation": 0.4}, 0.025),
        ({"basis": "sincos", "priors": "paper"}, {}, 0.025),
    ],
    ids=str,
)
def test_each_variant_recovers_its_truth(options, farm, error):
    scada, sites, truth = wb.datasets.simulate_inflow_farm(turbines=6, records=150, seed=4, **farm)
    idata = wb.BSBR(2000, knots=1, sectors=6, **options).fit(scada, sites, seed=1)
    check_recovery(idata, scada, truth, error=error)
    if options.get("pooling") == "none":
        with pytest.raises(wb.DataError, match="share nothing"):
            wb.predict(idata, scada[:1].assign(turbine=99))
    if "sigma" in idata.posterior:
        # A new turbine on the first one's spot is unsure by about the true deviation.
        rows = pd.DataFrame({"turbine": [1, 99], "inflow_speed": 8.5, "inflow_direction": 0})
        draws = wb.predict_draws(idata, rows, sites[:1].assign(turbine=99), kind="curve")
        seen, new = draws.std(["chain", "draw"]).values / (2000 / 4)
        assert seen < 0.15 < new < 0.6


def test_the_log_likelihood_is_per_unit_of_power_and_compares(meta, inflow_farm):
    train, _, sites, _ = inflow_farm
    pooled = wb.BSBR(2000, "complete").fit(train, seed=1)
    basis = Basis(**as_fit(pooled).state["basis"])
    design = basis.design(*train[["inflow_speed", "inflow_direction"]].to_numpy().T)
    draw, y = pooled.posterior.isel(chain=1, draw=5, term=0), train["power"].to_numpy() / 2000
    f1, f2 = design @ draw["M_eta"].values, design @ draw["M_zeta"].values
    width = np.where((y > 0) & (y < 1), 2000, 20)
    expected = bounded_beta_density(y, f1, f2, *draw["M_edge"].values) - np.log(width)
    np.testing.assert_allclose(pooled.log_likelihood["power"][1, 5], expected)

    logistic = wb.TerrainBHM(2000).fit(train.rename(columns={"inflow_speed": "wind_speed"}), seed=1)
    table = wb.compare({"logistic": logistic, "complete": pooled, "meta": meta})
    assert list(table.index) == ["meta", "complete", "logistic"]
    assert len(arviz().summary(meta)) == 3 * 32
    with pytest.raises(wb.DataError, match="different rows"):
        wb.compare({"meta": meta, "other": wb.BSBR(2000, "complete").fit(train[1:], sites, seed=1)})


def test_turning_and_shifting_the_map_changes_nothing(meta, inflow_farm):
    train, scada, sites, _ = inflow_farm
    moved = sites.assign(
        x=0.6 * sites["x"] - 0.8 * sites["y"] + 5e5, y=0.8 * sites["x"] + 0.6 * sites["y"] + 6e6
    )
    rows = scada[::10]
    first, second = (
        wb.predict_draws(i, rows, kind="curve")
        for i in (meta, wb.BSBR(2000).fit(train, moved, seed=2))
    )
    errors = [arviz().mcse(draws.to_dataset())["power"] for draws in (first, second)]
    assert float(abs((first - second).mean(["chain", "draw"]) / np.hypot(*errors)).max()) < 4


@pytest.mark.parametrize("options", [{}, {"basis": "sincos", "priors": "paper"}], ids=str)
def test_a_straight_row_in_one_sector(inflow_farm, options):
    _, _, sites, _ = inflow_farm
    scada, _, truth = wb.datasets.simulate_inflow_farm(turbines=16, records=900, seed=5)
    scada = scada[scada["inflow_direction"].between(60, 120)]
    idata = wb.BSBR(2000, knots=1, **options).fit(
        scada.query("turbine in (1, 2, 4)"), sites, seed=1
    )
    check_recovery(idata, scada.query("turbine == 3"), truth)

    rows = pd.DataFrame({"turbine": 2, "inflow_speed": [0, 8.5, 15, 40], "inflow_direction": 270})
    with pytest.warns(wb.DataWarning) as caught:
        result = wb.predict(idata, rows.assign(turbine=14))
    for words in ("inflow_speed outside", "inflow_direction outside", "stands far outside"):
        assert sum(words in str(warning.message) for warning in caught) == 1
    assert result.stack().between(0, 2000).all()
    np.testing.assert_allclose(result["mean"], [0, 1000, 2000, 2000], atol=250)


def test_a_saved_fit_predicts_identically(meta, inflow_farm, tmp_path):
    rows = inflow_farm[1][::40]
    wb.save(meta, tmp_path / "fit.nc", data=False)
    loaded = wb.load(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(
        wb.predict(loaded, rows), wb.predict(meta, rows), check_exact=True
    )
    pd.testing.assert_frame_equal(wb.predict(meta, rows[::-3]), wb.predict(meta, rows)[::-3])


@pytest.mark.parametrize("pooling", ["none", "complete", "partial", "meta"])
def test_the_default_prior_expects_a_rising_curve(inflow_farm, pooling):
    train, _, sites, _ = inflow_farm
    prior = wb.BSBR(2000, pooling, deviation=True, spatial="gp").sample_prior(train, sites, seed=1)
    power = prior.prior_predictive["power"].values[0]
    assert 0 <= power.min() <= power.max() <= 2000
    assert (
        power[:, train["inflow_speed"] < 4].mean()
        < 500
        < 1400
        < power[:, train["inflow_speed"] > 13].mean()
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda t, s: (t.drop(columns="inflow_direction"), s), "no column 'inflow_direction'"),
        (lambda t, s: (t.assign(inflow_direction=np.nan), s), "missing values"),
        (lambda t, s: (t.assign(inflow_speed=7.0), s), "no curve to learn"),
        (lambda t, s: (t.assign(power=1000 * t["power"]), s), "same unit"),
        (lambda t, s: (t.assign(power=2000 * (t["power"] > 900)), s), "no power between"),
        (lambda t, s: (t, None), "sites table is needed"),
        (lambda t, s: (t, s[1:]), "missing from the sites table"),
        (lambda t, s: (t[t["turbine"] == 1], s), "two positions or more"),
    ],
)
def test_bad_input_is_named(inflow_farm, change, words):
    with pytest.raises(wb.DataError, match=words):
        wb.BSBR(2000).fit(*change(inflow_farm[0], inflow_farm[2]))


@pytest.mark.parametrize(
    "option", [{"pooling": "some"}, {"knots": -1}, {"degree": 0}, {"length_scale": 5}], ids=str
)
def test_bad_options_are_named(option):
    with pytest.raises(wb.DataError, match=next(iter(option))):
        wb.BSBR(2000, **option)


@pytest.mark.full
def test_the_score_by_knots_finds_a_bend(inflow_farm):
    scada = inflow_farm[1].assign(inflow_speed=lambda rows: np.exp(rows["inflow_speed"] / 4))
    model = wb.BSBR(2000, "complete", degree=1, sectors=1)
    table = wb.score_knots(model, scada[::2], scada[1::2], knots=[0, 4], seed=1)
    assert table.loc[4, "nmse"] < 0.7 * table.loc[0, "nmse"]
    np.testing.assert_array_equal(
        wb.plots.scores_by_knots(table).lines[0].get_ydata(), table["nmse"]
    )
    plt.close("all")


def test_plots_draw_the_fit(meta, inflow_farm):
    train, scada, sites, _ = inflow_farm
    means = wb.plots.direction_curve(meta, 2, rows=scada).collections[-1].get_offsets()
    own = scada.query("turbine == 2").sort_values("inflow_speed")
    np.testing.assert_allclose(means[:, 1], wb.predict(meta, own)["mean"])
    assert wb.plots.direction_curve(meta, 2).get_title() == "New turbine 2"

    speed, f1 = wb.plots.spline_functions(meta, 6)[0].lines[0].get_data()
    np.testing.assert_allclose(f1, 0.6 * (speed - 8.5), atol=0.35)
    dots, rings = wb.plots.coefficient_map(meta, "direction_1").collections
    plane = np.linalg.lstsq(sites.assign(turbine=1).to_numpy(), dots.get_array().data)
    assert (plane[1].item(), len(rings.get_offsets())) == (pytest.approx(0, abs=1e-12), 8)

    scores = wb.score(meta, scada)
    line = wb.plots.scores_by_turbine({"meta": scores}, "jll").lines[0]
    np.testing.assert_array_equal(line.get_ydata(), scores["jll"])
    np.testing.assert_array_equal(
        wb.plots.score_map(scores, sites[::-1]).collections[0].get_array(), scores["nmse"][::-1]
    )
    assert str(len(train)) in wb.plots.actual_vs_predicted(meta).get_title()
    with pytest.raises(wb.DataError, match="direction_curve"):
        wb.plots.power_curve(meta)
    plt.close("all")


def test_three_speeds_are_enough_for_their_own_means(inflow_farm):
    scada = inflow_farm[1].round({"inflow_speed": 0}).query("inflow_speed in (4, 8, 12)")
    mean = wb.predict(wb.BSBR(2000, "complete").fit(scada, seed=1), scada, kind="curve")["mean"]
    np.testing.assert_allclose(
        (scada["power"] - mean).groupby(scada["inflow_speed"]).mean(), 0, atol=25
    )


def test_stops_in_good_wind_are_named(inflow_farm):
    train = inflow_farm[0]
    with pytest.warns(wb.DataWarning, match="filter_scada"):
        wb.BSBR(2000, "complete").sample_prior(
            train.assign(power=train["power"] * (train.index % 10 > 0)), draws=1
        )
