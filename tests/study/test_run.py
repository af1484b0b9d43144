import errno
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

import windbayes as wb
from tests.helpers import gone, wait_for
from windbayes.cli import main
from windbayes.engine import programs
from windbayes.study import folder
from windbayes.study.settings import read_study

MANY = ("[0.5, 2.0]", str([round(0.3 + 0.05 * n, 2) for n in range(25)]))
NO_FITS = ("seed = 3", "seed = 3\nkeep_fits = false")
posix = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")


def scores(results):
    return results.scores.drop(columns="seconds")


def finished(out):
    return {path.name: path.stat().st_mtime_ns for path in (out / "tasks").glob("*.json")}


def start(path, out, *flags):
    command = [sys.executable, "-m", "windbayes", "run", path, "--out", out, *flags]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_a_study_gives_what_cross_validation_does(write_study, scada, sites):
    results = wb.run_study(write_study())
    direct = wb.cross_validate({"m": wb.Binning(2000)}, scada, sites, folds=3, seed=3)
    pd.testing.assert_series_equal(results.scores["crps"][:3], direct["crps"])
    assert pd.read_csv(results.folder / "scores.csv")["rmse"].tolist() == pytest.approx(
        results.scores["rmse"]
    )
    assert results.fit("bins (bin_width=2.0)").observed_data.sizes["record"] == len(scada)


def test_a_rerun_does_only_what_is_missing_or_changed(write_study, tmp_path, scada):
    def computed(*replacements):
        return wb.run_study(write_study("", NO_FITS, *replacements)).computed

    assert computed() == 6
    assert computed(("models.bins", "models.renamed")) == 0
    assert computed(("[0.5, 2.0]", "[0.5, 1.0]")) == 3
    assert computed(("seed = 3", "seed = 4")) == 6
    assert computed() == 0
    key = json.loads((tmp_path / "farm.study/study.json").read_text())["keys"].popitem()[1][
        "folds"
    ][0]
    (tmp_path / f"farm.study/tasks/{key}.json").write_text('{"rmse": 1')
    with pytest.warns(wb.DataWarning, match="damaged"):
        assert computed() == 1
    scada[1:].to_csv(tmp_path / "scada.csv", index=False)
    assert computed() == 6


def test_the_key_follows_the_models_own_stan_source(write_study, tmp_path, monkeypatch):
    def keys():
        return read_study(path).plan.index["keys"]

    path = write_study("[models.bhm]\nclass = 'TerrainBHM'\nrated_power = 2000")
    before, copy = keys(), shutil.copytree(programs.STAN_FOLDER, tmp_path / "stan")
    monkeypatch.setattr(programs, "STAN_FOLDER", copy)
    (copy / "wake_glb.stan").write_text("")
    assert keys() == before
    with (copy / "functions/whitening.stan").open("a") as file:
        file.write("// changed\n")
    assert [name for name, own in keys().items() if own != before[name]] == ["bhm"]


@pytest.mark.filterwarnings("always::windbayes.errors.DataWarning")
def test_a_failed_fit_sets_the_exit_status_and_is_tried_again(write_study, capsys, tmp_path):
    path = write_study("[models.far]\nclass='Binning'\nrated_power=2000\ntransfer='nearest'\nk=9")
    assert main(["run", str(path)]) == 1
    output = capsys.readouterr()
    assert "Ran 12 fits, and 3 failed" in output.out
    assert output.err.startswith("windbayes: warning: 3 of 9 fits")
    with pytest.warns(wb.DataWarning, match="k=9"):
        results = wb.run_study(path)
    assert (results.computed, results.scores["rmse"].count()) == (3, 6)
    assert "3 fits failed" in (results.folder / "report.html").read_text("utf-8")


def test_a_full_disk_keeps_every_finished_result(write_study, tmp_path, monkeypatch):
    path, out, write = write_study("", NO_FITS), tmp_path / "out", Path.write_bytes

    def limited(file, content):
        if len(finished(out)) >= 2 and (out / ".reserve").exists():
            write(file, content[:10])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(file, content)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", limited)
        with pytest.raises(OSError, match=r"No space left.*Finished tasks are safe"):
            wb.run_study(path, out)
    assert wb.load_study(out).scores["rmse"].count() == 3
    assert "unfinished" in wb.write_report(out, tmp_path / "early.html").read_text("utf-8")
    assert wb.run_study(path, out).computed == 3


def test_foreign_and_newer_folders_are_left_alone(write_study, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(wb.DataError, match="not a study's"):
        wb.run_study(write_study(), tmp_path)
    (tmp_path / "study.json").write_text(json.dumps({folder.FORMAT_KEY: 99}))
    with pytest.raises(wb.DataError, match=r"format version 99.*Upgrade"):
        wb.run_study(write_study(), tmp_path)
    assert (tmp_path / "report.html").read_text() == "mine"


def test_the_released_format_opens_whole(tmp_path):
    released = Path(__file__).parent / "released/format1"
    results, expected = wb.load_study(released), pd.read_csv(released / "scores.csv")
    pd.testing.assert_frame_equal(results.scores[expected.columns[:-2]], expected.iloc[:, :-2])
    assert results.fit("bins").attrs["model"] == "Binning"
    assert "bins" in wb.write_report(results, tmp_path / "report.html").read_text("utf-8")


@posix
def test_a_killed_study_resumes_and_two_runs_share_a_folder(write_study, tmp_path):
    path, out = write_study("", MANY, NO_FITS), tmp_path / "out"
    with start(path, out, "--workers", "2") as run:
        wait_for(lambda: len(finished(out)) >= 30)
        children = psutil.Process(run.pid).children(recursive=True)
        run.kill()
        wait_for(lambda: all(map(gone, children)))
    before = finished(out)
    assert len(before) < 75
    runs = [start(path, out, "--workers", "1") for _ in range(2)]
    counts = [int(run.communicate()[0].split("Ran ")[1].split()[0]) for run in runs]
    assert [run.returncode for run in runs] == [0, 0]
    assert sorted(counts) == [0, 75 - len(before)]
    assert before.items() <= finished(out).items()
    whole = wb.run_study(path, workers=1)
    pd.testing.assert_frame_equal(scores(wb.load_study(out)), scores(whole), check_exact=True)


@posix
@pytest.mark.full
def test_a_local_worker_that_is_killed_costs_no_result(write_study, tmp_path):
    path, out = write_study("", MANY, NO_FITS), tmp_path / "out"
    with start(path, out, "--workers", "2") as run:
        wait_for(lambda: len(finished(out)) >= 10)
        children = psutil.Process(run.pid).children()
        next(child for child in children if "--process-name" in child.cmdline()).kill()
        run.communicate()
    assert run.returncode == 0
    assert wb.load_study(out).scores["rmse"].count() == 75


@posix
@pytest.mark.filterwarnings("ignore::windbayes.errors.ConvergenceWarning")
def test_a_real_cluster_that_loses_a_worker_gives_the_same_table(write_study, tmp_path):
    distributed = pytest.importorskip("distributed")
    sampled = "[models.bhm]\nclass='TerrainBHM'\nrated_power=2000\n"
    sampled += "[sampler]\nchains=2\ndraws=50\nwarmup=150"
    path, out = write_study(sampled, MANY, NO_FITS), tmp_path / "out"
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        command += ["--nthreads", "1", "--host", "127.0.0.1", "--no-dashboard"]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            wait_for(lambda: len(cluster.scheduler.workers) == 2)
            with start(path, out, "--scheduler", address) as run:
                wait_for(lambda: len(finished(out)) >= 20)
                workers[0].kill()
                assert len(finished(out)) < 75
                errors = run.communicate()[1]
            assert run.returncode == 0, errors
            assert not [name for name in cluster.scheduler.worker_plugins if "windbayes" in name]
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    local = wb.run_study(path, workers=2)
    assert local.scores["r_hat"].count() == 3
    pd.testing.assert_frame_equal(scores(wb.load_study(out)), scores(local), check_exact=True)
