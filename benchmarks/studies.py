"""Two workers against one, the driver's memory over 1,000 tasks, and the time of --help."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from measure import machine

import windbayes as wb

WINDBAYES = [sys.executable, "-m", "windbayes"]
SAMPLED = """
keep_fits = false
[data]
dataset = "terrain_farm"
[folds]
folds = 12
method = "refit"
[models.bhm]
class = "TerrainBHM"
rated_power = 100
terrain = ["slope", "rix", "ridge"]
"""
SMALL = f"""
keep_fits = false
[data]
scada = "scada.csv"
[models.bins]
class = "Binning"
rated_power = 2000
grid = {{ bin_width = {[round(0.3 + 0.01 * n, 2) for n in range(100)]} }}
"""


def start(folder: Path, study: str, workers: int) -> psutil.Popen:
    """The run and all its children are held to that many cores."""
    (path := folder / "study.toml").write_text(study)
    cores = sorted(os.sched_getaffinity(0))[:workers]
    return psutil.Popen(
        [*WINDBAYES, "run", path, "--out", folder / "out", "--workers", str(workers)],
        stdout=subprocess.DEVNULL,
        preexec_fn=lambda: os.sched_setaffinity(0, cores),
    )


def seconds_on(workers: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        begun = time.perf_counter()
        assert start(Path(folder), SAMPLED, workers).wait() == 0
        return time.perf_counter() - begun


def driver_megabytes() -> dict[int, int]:
    """When each further 200 tasks are done."""
    with tempfile.TemporaryDirectory() as name:
        folder, sizes = Path(name), {}
        scada = wb.datasets.simulate_terrain_farm(turbines=10, records=100)[0]
        scada.to_csv(folder / "scada.csv", index=False)
        run = start(folder, SMALL, 2)
        while run.poll() is None and 990 not in sizes:
            done = len(list(folder.glob("out/tasks/*.json")))
            for mark in (mark for mark in (50, 200, 400, 600, 800, 990) if done >= mark):
                sizes.setdefault(mark, round(run.memory_info().rss / 1e6))
            time.sleep(0.1)
        assert run.wait() == 0
        return sizes


def help_seconds() -> float:
    begun = time.perf_counter()
    subprocess.run([*WINDBAYES, "--help"], check=True, capture_output=True)
    return time.perf_counter() - begun


def main() -> None:
    print(machine(), f"--help {min(help_seconds() for _ in range(3)):.2f} s", flush=True)
    print("The driver's MB by tasks done:", driver_megabytes(), flush=True)
    one, two = seconds_on(1), seconds_on(2)
    print(f"One worker {one:.0f} s, two {two:.0f} s: {one / two:.2f} times as fast.")


if __name__ == "__main__":
    main()
