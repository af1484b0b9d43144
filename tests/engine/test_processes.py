import os
import re
import signal
import subprocess
import sys

import psutil
import pytest

from tests.helpers import gone, wait_for

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")

SCRIPT = """
import signal
import windbayes as wb
signal.signal(signal.SIGINT, signal.default_int_handler)
scada, sites, _ = wb.datasets.simulate_terrain_farm(turbines=6, records=200)
try:
    idata = wb.TerrainBHM(2000).fit(scada, seed=1, backend="{backend}", progress=True, {options})
    print(idata.attrs["backend"])
except KeyboardInterrupt:
    import psutil
    print("children:", psutil.Process().children(recursive=True))
"""


@pytest.fixture
def endless_fit(tmp_path):
    started = []

    def start(backend, **environment):
        code = SCRIPT.format(backend=backend, options="warmup=1_000_000")
        with (tmp_path / "stderr").open("w") as stderr:
            started.append(
                subprocess.Popen(
                    [sys.executable, "-c", code],
                    stdout=subprocess.PIPE,
                    stderr=stderr,
                    text=True,
                    env=os.environ | environment,
                )
            )
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def stop_and_check(process, how):
    family = psutil.Process(process.pid).children(recursive=True)
    assert family
    process.send_signal(how)
    output = process.communicate(timeout=30)[0]
    wait_for(lambda: all(map(gone, family)), 30)
    assert output == ("children: []\n" if how == signal.SIGINT else "")


@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_a_stopped_fit_leaves_no_process(backend, endless_fit, tmp_path, how):
    process = endless_fit(backend)
    bar = tmp_path / "stderr"
    # A bar that opens late skips the first counts.
    wait_for(lambda: re.search(r"\| [1-9]\d*/", bar.read_text(errors="replace")), 600)
    stop_and_check(process, getattr(signal, how))


def test_ctrl_c_stops_a_compile_and_leaves_nothing_half_built(cmdstan, endless_fit, tmp_path):
    process = endless_fit(cmdstan, WINDBAYES_CACHE=str(tmp_path / "cache"))
    wait_for(lambda: any(tmp_path.glob("cache/cmdstan/*/build/*.hpp")), 120)
    stop_and_check(process, signal.SIGINT)
    assert [path.name for path in tmp_path.glob("cache/cmdstan/*/*")] == ["build"]


@pytest.mark.parametrize("source", ["standard input", "a script with no main guard"])
def test_chains_run_from(backend, tmp_path, source):
    code = SCRIPT.format(backend=backend, options="")
    (tmp_path / "script.py").write_text(code)
    command = [sys.executable, "-" if source == "standard input" else "script.py"]
    result = subprocess.run(command, input=code, cwd=tmp_path, capture_output=True, text=True)
    assert result.stdout == f"{backend}\n", result.stderr
