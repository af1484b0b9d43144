"""The logistic forms on public datasheets, beside OpenOA's five-parameter logistic."""

import time
import warnings
from importlib.resources import files

import numpy as np
import pandas as pd
from measure import machine
from openoa.utils.power_curve import logistic_5_parametric

import windbayes as wb
from windbayes.models.logistic.datasheet import DatasheetCurve


def turbine_models() -> dict[str, pd.DataFrame]:
    tables = {}
    for folder in (files("turbine_models") / "data").iterdir():
        for path in sorted(folder.glob("*.csv")):
            table = pd.read_csv(path).filter(regex="^(Wind Speed|Power)")
            tables[path.stem] = table.set_axis(["wind_speed", "power"], axis=1).dropna()
    return tables


def openoa_error(curve: DatasheetCurve) -> float:
    points = curve.points.query("@curve.cut_in <= wind_speed <= @curve.rated_speed")
    # Its bounds are fixed for a turbine of 1,500 kW.
    speed, power = points["wind_speed"], points["power"] * 1500 / curve.rated_power
    return float(np.sqrt(np.mean((logistic_5_parametric(speed, power)(speed) - power) ** 2)) / 1500)


def main() -> None:
    warnings.simplefilter("ignore", wb.DataWarning)
    warnings.simplefilter("ignore", RuntimeWarning)
    # OpenOA's search draws from the global generator.
    np.random.seed(0)  # noqa: NPY002
    print(machine())
    cases = [(form, "monotonic") for form in ("3PL", "4PL", "5PL", "6PL", "6PLE")]
    for source in (wb.datasets.load_datasheets, turbine_models):
        tables = source()
        print(f"\n{source.__name__}: {len(tables)} curves. NRMSE x 1000: mean, median, max")
        for form, bounds in [*cases, ("6PLEZ", "paper"), ("6PLEZ", "monotonic")]:
            start = time.perf_counter()
            result = wb.fit_datasheets(tables, form, bounds=bounds)
            seconds, fits = (time.perf_counter() - start) / len(tables), result.fits.values()
            rising = sum(np.diff(f(np.linspace(0, f.cut_out, 20_001))).min() >= 0 for f in fits)
            errors = (1000 * result.summary.loc["nrmse"].iloc[0, :3]).round(2).tolist()
            print(
                f"{form:6}{bounds:10}{errors} {seconds:.3f} s a curve; {len(fits)} fitted, "
                f"{rising} monotonic, {sum(bool(f.notes) for f in fits)} fall after their peak"
            )
        if source is turbine_models:
            continue
        start = time.perf_counter()
        errors = 1000 * pd.Series([openoa_error(fit) for fit in fits])
        seconds = (time.perf_counter() - start) / len(fits)
        print(f"OpenOA {errors.agg(['mean', 'median', 'max']).round(2).tolist()} {seconds:.3f} s")


if __name__ == "__main__":
    main()
