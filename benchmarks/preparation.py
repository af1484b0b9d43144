"""The filter on real and simulated faults, and north offsets. It needs WINDBAYES_DATA."""

import os
import warnings
from pathlib import Path

import pandas as pd

import windbayes as wb
from windbayes.datasets.faults import RATED_POWER, simulate_faults

DATA = Path(os.environ.get("WINDBAYES_DATA", "data"))
PICTURE = Path("build/la_haute_borne_filter.png")


def sdwpf() -> None:
    scada = pd.read_parquet(DATA / "sdwpf/scada.parquet").query("~suspect_filled")
    windy = scada["wind_speed"] > 5
    stopped = windy & (scada["power"] <= 0)
    curtailed = windy & (scada["power"] > 0) & (scada["power"] < 1400) & (scada["pitch"] > 3)
    for name, withheld in (("with pitch", []), ("without pitch", ["pitch"])):
        kept = wb.prep.filter_scada(scada.drop(columns=withheld), 1500).reason.isna()
        print(
            f"sdwpf {name}: removes {1 - kept[stopped].mean():.1%} of stopped and "
            f"{1 - kept[curtailed].mean():.1%} of curtailed rows, "
            f"keeps {kept[windy & ~stopped & ~curtailed].mean():.1%} of the others"
        )


def simulated() -> None:
    scada = simulate_faults(turbines=10, records=20_000, seed=100)
    faulty = scada["fault"] != ""
    for name, withheld in (("all columns", []), ("no pitch or RPM", ["pitch", "generator_rpm"])):
        flagged = wb.prep.filter_scada(scada.drop(columns=withheld), RATED_POWER).reason.notna()
        recalls = flagged[faulty].groupby(scada["fault"]).mean()
        print(
            f"simulated, {name}: {faulty.mean():.1%} faulty, precision "
            f"{faulty[flagged].mean():.1%}, recall {flagged[faulty].mean():.1%}: "
            + ", ".join(f"{fault} {recall:.1%}" for fault, recall in recalls.items())
        )


def la_haute_borne() -> None:
    folder = DATA / "la_haute_borne"
    sites = wb.read_sites(folder / "layout.csv", quiet=True)
    filtered = wb.prep.filter_scada(wb.read_scada(folder / "scada.parquet", quiet=True), sites)
    print(f"La Haute Borne: {filtered}")
    figure = filtered.plot()[0].figure
    figure.supxlabel(wb.datasets.sample.CREDIT, x=0.99, ha="right", fontsize="x-small", c="grey")
    PICTURE.parent.mkdir(exist_ok=True)
    figure.savefig(PICTURE, dpi=100)
    era5 = pd.read_parquet(folder / "era5_hourly.parquet").astype({"time": "datetime64[us]"})
    for name, source in (("wakes", {"sites": sites}), ("ERA5", {"reference": era5})):
        found = wb.prep.north_offsets(filtered.rows, **source)
        print(f"north from {name}: {found.farm:.1f} +- {found.farm_error:.1f} deg")
    print(found.turbines.drop(columns="total").to_string())


if __name__ == "__main__":
    warnings.simplefilter("ignore", wb.DataWarning)
    sdwpf()
    simulated()
    la_haute_borne()
