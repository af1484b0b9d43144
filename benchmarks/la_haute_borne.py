"""Energy and monitoring on La Haute Borne: fitted on 2014, and tried on 2015."""

import os
import time
from pathlib import Path

import pandas as pd
from measure import machine

import windbayes as wb

RATED, HOURS = 2050, 8766
FOLDER = Path(os.environ["WINDBAYES_DATA"]) / "la_haute_borne"


def next_year(fits: dict[str, object], rows: pd.DataFrame) -> None:
    actual = rows.groupby("turbine")["power"].mean().sum() * HOURS / 1000
    for name, idata in fits.items():
        farm = wb.annual_energy(idata, rows.drop(columns="power")).farm
        error = (100 * (farm[["mean", "lower", "upper"]] / actual - 1)).round(2).to_dict()
        print(f"{name}: percent above 2015's energy {error}")


def alarms(idata: object, rows: pd.DataFrame) -> None:
    """One turbine loses at a time. Quarters are scored apart, so all four lose in one call."""
    for controls in (True, False):
        untouched = wb.monitor(idata, rows, controls=controls)
        found = {"untouched": int(untouched["alarm"].sum())}
        for loss in (0.03, 0.06):
            found[f"{loss:.0%}"] = 0
            for turbine in rows["turbine"].unique():
                power = rows["power"].mask(rows["turbine"] == turbine, rows["power"] * (1 - loss))
                table = wb.monitor(idata, rows.assign(power=power), controls=controls)
                found[f"{loss:.0%}"] += int(table.loc[turbine, "alarm"].sum())
        low, high = untouched["gain_percent"].agg(["min", "max"])
        print(f"controls={controls}: alarms of 16 {found}; untouched {low:.1f}% to {high:+.1f}%")


def long_term(scada: pd.DataFrame, normal: pd.DataFrame, sites: pd.DataFrame) -> None:
    """From both years. Availability is what the turbines made over what the curve expects."""
    reference = pd.read_parquet(FOLDER / "era5_hourly.parquet", columns=["time", "ws_100m"])
    reference = reference.set_axis(["time", "wind_speed"], axis=1)
    reference["time"] = pd.to_datetime(reference["time"], utc=True)
    idata = wb.TerrainSpline(RATED).fit(normal, sites, seed=1)
    wind = scada[scada["temperature"].between(-40, 50)].dropna(subset=["wind_speed", "power"])
    same = wb.annual_energy(idata, wind).farm["mean"]
    made = wind.groupby("turbine")["power"].mean().sum() * HOURS / 1000
    print(f"2014-15: {same:,.0f} MWh a year in normal operation, {made:,.0f} made at the turbines")
    losses = {"availability": (1 - made / same, 0.005), "electrical": (0.02, 0.003)}
    energy = wb.annual_energy(idata, wind, reference=reference, losses=losses)
    print(energy, energy.farm.round(), energy.long_term.round(3), sep="\n")
    # OpenOA draws the length of its reference from 10 to 20 years.
    for years in (10, 15):
        recent = reference[reference["time"] > reference["time"].max() - pd.DateOffset(years=years)]
        own = wb.annual_energy(idata, wind, reference=recent, losses=losses)
        print(f"With the last {years} years: P50 {own.exceedance['P50'][20]:,.0f} MWh")


def main() -> None:
    print(machine())
    scada = wb.read_scada(FOLDER / "scada.parquet", quiet=True)
    normal, sites = (
        wb.prep.filter_scada(scada, rated_power=RATED).rows,
        wb.read_sites(FOLDER / "layout.csv", quiet=True),
    )
    first, began = normal["time"].dt.year == 2014, time.perf_counter()
    idata = wb.TerrainSpline(RATED).fit(normal[first], sites, seed=1)
    print(f"{first.sum():,} rows in {time.perf_counter() - began:.0f} s. {wb.diagnose(idata)}")
    next_year(
        {"TerrainSpline": idata, "Binning": wb.Binning(RATED).fit(normal[first])}, normal[~first]
    )
    alarms(idata, normal[~first])
    long_term(scada, normal, sites)


if __name__ == "__main__":
    main()
