import pandas as pd
import pytest

import windbayes as wb
from windbayes.cli import main
from windbayes.commands.arguments import PAPERS
from windbayes.engine.sampler import Sampler
from windbayes.replicate.claims import lowest, near
from windbayes.replicate.report import MODULES
from windbayes.replicate.runner import Runner
from windbayes.study.folder import Folder


def quick(paper, out):
    status = main(["replicate", paper, "--quick", "--out", str(out)])
    return status, pd.read_csv(out / "quick" / f"{paper}.csv", keep_default_na=False)


@pytest.fixture
def no_data(tmp_path, monkeypatch):
    """An empty data folder, and downloads that fail."""

    def offline(*arguments, **options):
        raise OSError("offline")

    monkeypatch.setenv("WINDBAYES_DATA", str(tmp_path))
    monkeypatch.setenv("WINDBAYES_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("pooch.retrieve", offline)
    monkeypatch.setattr("pooch.Pooch.fetch", offline)


def test_every_paper_has_a_module():
    assert set(PAPERS) == set(MODULES)


def test_verdicts_follow_their_rules():
    assert [near("", "x", 10, ours, 0.05).holds for ours in (9.4, 9.6, 10.4, 10.6)] == [0, 1, 1, 0]
    assert not near("", "x", 10, float("nan"), 0.05).holds
    claim = lowest("", "RMSE", "a", {"a": 2.0, "b": 1.0})
    assert (claim.ours, claim.holds) == ("b", False)


def test_a_report_shows_claims_that_hold_and_claims_that_do_not(tmp_path, capsys):
    status, claims = quick("6plez", tmp_path)
    assert status == 0
    assert (claims[["where", "claim", "printed", "ours", "data"]] != "").all(axis=None)
    # (v / c)^zeta makes c more than a shift, whatever the paper says.
    shifts = claims[claims["claim"].str.startswith("c only shifts")]
    assert shifts["verdict"].tolist() == ["holds", "does not hold"]
    holds = (claims["verdict"] == "holds").sum()
    assert f"Of {len(claims)} claims, {holds} hold" in capsys.readouterr().out
    page = (tmp_path / "quick" / "6plez.html").read_text("utf-8")
    assert page.count("does not hold</td>") == len(claims) - holds
    assert page.count("<img") == 12


@pytest.mark.filterwarnings("ignore::windbayes.errors.ConvergenceWarning")
def test_a_second_run_samples_nothing_unless_the_seed_changes(tmp_path, scada, monkeypatch):
    def run(seed):
        runner = Runner(Folder(tmp_path), quick=True, seed=seed, workers=1)
        return runner.fit(wb.TerrainBHM(2000), scada), runner

    first, runner = run(1)
    assert (runner.computed, runner.converged) == (1, [False])
    assert run(2)[1].computed == 1
    monkeypatch.delattr(Sampler, "run")
    assert run(1)[0].posterior["theta"].equals(first.posterior["theta"])


def test_a_stored_table_is_the_computed_one(tmp_path):
    table = pd.DataFrame({"nmse": [1 / 3, 2.0], "converged": [True, False]}, index=[0, 4])
    runners = [Runner(Folder(tmp_path), quick=True, seed=1, workers=1) for _ in range(2)]
    for runner in runners:
        pd.testing.assert_frame_equal(runner.table(["key"], lambda: table), table)
    assert [runner.computed for runner in runners] == [1, 0]
    assert runners[1].converged == [True, False]


@pytest.mark.usefixtures("no_data")
def test_absent_data_is_not_run_and_says_how_to_get_it(tmp_path, capsys):
    status, claims = quick("wake", tmp_path)
    assert status == 1
    assert set(claims["verdict"]) == {"not run"}
    assert "doi:10.6084/m9.figshare.24798654" in capsys.readouterr().out


@pytest.mark.full
@pytest.mark.parametrize("paper", ["terrain", "bsbr", "height", "wake"])
def test_each_paper_runs_on_the_real_data_and_resumes(paper, tmp_path, real_data):
    real_data("sdwpf")
    status, claims = quick(paper, tmp_path)
    assert status == 0
    assert set(claims["verdict"]) == {"holds", "does not hold"}
    assert "is not drawn" not in (tmp_path / "quick" / f"{paper}.html").read_text("utf-8")
    pd.testing.assert_frame_equal(quick(paper, tmp_path)[1], claims)
