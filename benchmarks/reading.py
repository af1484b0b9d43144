"""The reader against pandas with known formats, and growth of reading and filtering."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from measure import machine, measure, quickest

import windbayes as wb
from windbayes.datasets.faults import RATED_POWER, simulate_faults

YEAR = 52_560
STYLES = {
    "ISO, commas": ("%Y-%m-%d %H:%M:%S", {}),
    "day first, semicolons, decimal commas": ("%d.%m.%Y %H:%M", {"sep": ";", "decimal": ","}),
}


def write(path: Path, turbines: int, records: int, style: str) -> Path:
    table = simulate_faults(turbines=turbines, records=records).drop(columns="fault")
    codes, stamps = pd.factorize(table["time"])
    table["time"] = stamps.strftime(STYLES[style][0])[codes]
    table.to_csv(path, index=False, **STYLES[style][1])
    return path


def by_pandas(path: Path, style: str) -> Callable[[], int]:
    date_format, options = STYLES[style]
    return lambda: len(pd.read_csv(path, parse_dates=["time"], date_format=date_format, **options))


def by_windbayes(path: Path) -> Callable[[], int]:
    read = wb.read_scada
    return lambda: len(read(path, quiet=True))


def filtering(path: Path) -> Callable[[], int]:
    scada, filter_scada = wb.read_scada(path, quiet=True), wb.prep.filter_scada
    return lambda: len(filter_scada(scada, RATED_POWER).rows)


def main(folder: Path) -> None:
    print(machine())
    for turbines, records in ((40, 50_000), (1, 2_000_000)):
        for style in STYLES:
            path = write(folder / "big.csv", turbines, records, style)
            theirs, ours = measure(by_pandas, path, style), measure(by_windbayes, path)
            print(f"2,000,000 rows of {turbines} turbines; {style}")
            print(f"  pandas {theirs}\n  ours   {ours}  {ours.seconds / theirs.seconds:.2f} times")
    usual = write(folder / "usual.csv", 8, YEAR, "ISO, commas")
    for what, turbines, records in (("turbines", 80, YEAR), ("years", 8, 10 * YEAR)):
        large = write(folder / "large.csv", turbines, records, "ISO, commas")
        for name, work, timed in (("read", by_windbayes, quickest), ("filter", filtering, measure)):
            one, ten = timed(work, usual), timed(work, large)
            print(
                f"{name:7}8 turbine-years {one}; ten times the {what} {ten}: "
                f"{ten.seconds / one.seconds:.1f} times the time, "
                f"{ten.megabytes / one.megabytes:.1f} times the peak memory"
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
