"""Aldaoudeyeh et al., on public datasheets."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from windbayes import plots, style
from windbayes.arrays import Floats
from windbayes.datasets import load_datasheets
from windbayes.models.logistic.datasheet import DatasheetCurve, fit_datasheet, fit_datasheets
from windbayes.models.logistic.forms import logistic
from windbayes.plots.datasheets import USUAL_PARAMETERS
from windbayes.replicate.claims import Claim, Claims, Paper, Part, lowest
from windbayes.replicate.runner import Runner

FORMS = ("6PLE", "6PLEZ")
# Mean, median, max and min. The paper misprints 6PLE's largest NRMSE as a tenth of this.
TABLE_6 = {
    "mae": ((8.250, 7.145, 31.01, 0.4896), (5.577, 4.751, 27.47, 0.3737)),
    "rmse": ((10.07, 8.470, 37.27, 0.6131), (6.949, 5.570, 34.43, 0.5241)),
    "mape": ((4.175e-3, 3.866e-3, 8.983e-3, 0.9791e-3), (2.782e-3, 2.383e-3, 6.959e-3, 0.9721e-3)),
    "nrmse": ((5.103e-3, 4.666e-3, 11.53e-3, 1.226e-3), (3.452e-3, 2.866e-3, 8.285e-3, 1.165e-3)),
}
_DATA = "windpowerlib's datasheets, from the Open Energy Database, in place of the paper's 42"
_EXAMPLE = "E-82/2000"


def parameters(runner: Runner, part: Part) -> Claims:
    part.data = "None: these are properties of the formula, at the paper's parameters"
    low, middle, high = range(3)
    speed = np.array([3.0, USUAL_PARAMETERS["c"], 10.0])

    def curve(shift: float = 0, **changed: float) -> Floats:
        return logistic(speed + shift, "6PLEZ", **USUAL_PARAMETERS | changed)

    def ends(change: Floats) -> str:
        return f"{change[low]:+.3f} at 3 m/s, {change[high]:+.3f} at 10 m/s"

    a, d, b = (curve(**{name: USUAL_PARAMETERS[name] + 0.2}) - curve() for name in "adb")
    yield Claim("Fig. 2", "a acts most near rated speed", "yes", ends(a), a[high] > a[low] > 0)
    yield Claim("Fig. 2", "d acts most near cut-in", "yes", ends(d), d[low] > d[high] > 0)
    text = "A larger b lowers the curve near cut-in, and lifts it near rated speed"
    yield Claim("Fig. 3", text, "yes", ends(b), b[low] < 0 < b[high])
    for zeta in (0.0, -3.0):
        gap = np.abs(curve(1, c=speed[middle] + 1, zeta=zeta) - curve(zeta=zeta)).max()
        text = f"c only shifts the curve sideways, where zeta is {zeta:g}"
        yield Claim("Fig. 3", text, "0", f"{gap:.3f} from a shift", gap < 1e-9)
    g = curve(g=2.5) - curve()
    text = "A larger g lowers the curve more near cut-in than near rated speed"
    yield Claim("Fig. 3", text, "yes", ends(g), g[low] < -abs(g[high]))
    text = "At c, setting g to 2.5 moves the curve by under 0.01"
    yield Claim("Fig. 3", text, "no effect", f"{g[middle]:+.3f}", abs(g[middle]) < 0.01)
    flatter = curve(zeta=3.0) - curve()
    text = "A larger zeta lifts the curve near cut-in, and lowers it near rated speed"
    yield Claim("Fig. 3", text, "yes", ends(flatter), flatter[low] > 0 > flatter[high])
    for name in ("a", "d", "b", "c", "zeta", "g"):
        figure = f"Fig. {2 if name in 'ad' else 3}: {name}"
        part.draw(figure, partial(plots.parameter_effect, name), 2.8)


def close_up(runner: Runner, part: Part) -> Claims:
    part.data, table = f"{_DATA}: {_EXAMPLE}", load_datasheets()[_EXAMPLE]
    fits = {form: fit_datasheet(table, form) for form in ("6PL", *FORMS)}
    first = fits["6PL"]
    views = {
        "cut-in": (first.cut_in, first.cut_in + 2),
        "rated speed": (first.rated_speed - 3, first.rated_speed),
    }
    for name, view in views.items():
        speed, power = table[table["wind_speed"].between(*view)].to_numpy().T
        errors = {form: float(np.mean((fit(speed) - power) ** 2)) for form, fit in fits.items()}
        yield lowest("Fig. 5", f"error near {name}", "6PLEZ", errors)
        part.draw(f"Fig. 5: near {name}", partial(_draw_close_up, fits, speed, power))


def _draw_close_up(fits: dict[str, DatasheetCurve], speed: Floats, power: Floats, ax: Axes) -> None:
    grid = np.linspace(speed[0], speed[-1], 200)
    for form, fit in fits.items():
        ax.plot(grid, fit(grid), label=form)
    ax.plot(speed, power, "o", color=style.DATA_COLOUR, label="Table")
    ax.set(xlabel=style.SPEED_LABEL, ylabel="Power (kW)")
    ax.legend(frameon=False, fontsize="small")


def database(runner: Runner, part: Part) -> Claims:
    part.data, tables = _DATA, load_datasheets()
    part.text.append(
        "MAE and RMSE are in kW, and grow with the turbines' size, so only the relative errors "
        "are judged against their printed values. The paper's MAPE is MAE over rated power."
    )
    result = fit_datasheets(dict(list(tables.items())[:: 4 if runner.quick else 1]), FORMS)
    rows = []
    for metric, printed in TABLE_6.items():
        for form, values in zip(FORMS, printed, strict=True):
            ours = result.summary.loc[metric, form]
            rows += [[metric.upper(), form, "printed", *values], ["", "", "ours", *ours]]
            if metric in ("mape", "nrmse"):
                text = f"The mean {metric.upper()} of {form} is no higher than printed"
                pair = f"{values[0]:.5f}", f"{ours['mean']:.5f}"
                yield Claim("Table 6", text, *pair, ours["mean"] <= values[0])
    part.add_table(pd.DataFrame(rows, columns=["Table 6", "Form", "", *result.summary]))
    by_form = {metric: result.curves[metric].unstack() for metric in TABLE_6}
    gain = 1 - by_form["nrmse"]["6PLEZ"].mean() / by_form["nrmse"]["6PLE"].mean()
    text = "6PLEZ's mean NRMSE is at least a quarter below 6PLE's"
    yield Claim("Table 6", text, "32.3%", f"{gain:.1%}", gain >= 0.25)
    for metric in ("mae", "rmse"):
        better = by_form[metric]["6PLEZ"] <= 1.001 * by_form[metric]["6PLE"]
        text = f"6PLEZ's {metric.upper()} is no higher than 6PLE's on any curve"
        yield Claim("Fig. 6", text, "all", f"{better.sum()} of {len(better)}", better.all())
    median = by_form["mape"]["6PLEZ"].median()
    text = "6PLEZ's median MAPE is under 0.005"
    yield Claim("Fig. 7", text, "0.00238", f"{median:.5f}", median < 0.005)
    for place, (metric, own) in enumerate(by_form.items()):
        part.draw(f"Fig. {6 + place // 2}: {metric.upper()}", partial(_draw_errors, own, metric), 3)


def _draw_errors(errors: pd.DataFrame, metric: str, ax: Axes) -> None:
    for form in FORMS:
        ax.bar(range(len(errors)), errors.sort_values("6PLE")[form], label=form, alpha=0.75)
    ax.set(xlabel="Datasheets, in the order of 6PLE's error", ylabel=metric.upper())
    ax.legend(frameon=False, fontsize="small")


PAPER = Paper(
    'Aldaoudeyeh et al., "A novel monotonic wind turbine power-speed characteristics model"',
    {
        "Table 6 and Figs. 6 and 7: many turbines": database,
        "Fig. 5: one turbine": close_up,
        "Figs. 2 and 3: the parameters": parameters,
    },
)
