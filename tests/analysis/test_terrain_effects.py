import pytest

import windbayes as wb


def test_effects_are_the_posterior_of_beta(fitted):
    table = wb.terrain_effects(fitted)
    for parameter, terrain in table.index:
        draws = fitted.posterior["beta"].sel(parameter=parameter, terrain=terrain).values
        row = table.loc[parameter, terrain]
        assert row["mean"] == pytest.approx(draws.mean())
        assert (row["p_positive"], row["p_negative"]) == ((draws > 0).mean(), (draws < 0).mean())
        assert (draws < row["lower"]).mean() == pytest.approx(0.05, abs=0.001)
    assert len(table) == 6


def test_a_fit_without_terrain_says_so(fitted_on_speed_alone):
    with pytest.raises(wb.DataError, match="no terrain effects"):
        wb.terrain_effects(fitted_on_speed_alone)
