"""`windbayes demo`: a fit of the bundled sample, with its diagnostics and plots."""

from pathlib import Path

from matplotlib.figure import Figure

import windbayes as wb
from windbayes.datasets.sample import CREDIT
from windbayes.engine.arviz_compat import InferenceData


def run(out: Path, backend: str, seed: int) -> int:
    out.mkdir(parents=True, exist_ok=True)
    scada, sites = wb.datasets.load_sample()
    print(f"Fitting {len(scada):,} records of {len(sites)} turbines. {CREDIT}.", flush=True)
    model = wb.TerrainBHM(rated_power=sites["rated_power"].max())
    idata = model.fit(scada, sites, seed=seed, backend=backend)

    wb.save(idata, out / "fit.nc")
    checks = wb.diagnose(idata)
    (out / "diagnostics.txt").write_text(f"{checks}\n", encoding="utf-8")
    wb.summary(idata).to_csv(out / "summary.csv", index_label="parameter")
    figures = _figures(idata, list(sites["turbine"]))
    for name, figure in figures.items():
        figure.supxlabel(CREDIT, x=0.99, ha="right", fontsize="x-small", color="grey")
        figure.savefig(out / f"{name}.png", dpi=110)
    print(checks)
    print(f"Wrote fit.nc, diagnostics.txt, summary.csv and {len(figures)} plots to {out}")
    return 0 if checks.converged else 1


def _figures(idata: InferenceData, turbines: list[str]) -> dict[str, Figure]:
    # Figures made without pyplot need no screen.
    curves = Figure((11, 8), layout="constrained")
    for ax, turbine in zip(curves.subplots(2, 2, sharey=True).flat, turbines, strict=True):
        wb.plots.power_curve(idata, turbine, ax=ax)
    intervals = Figure((8.5, 3.2), layout="constrained")
    wb.plots.coefficients(idata, "theta", ax=list(intervals.subplots(1, 2, sharey=True)))
    figures = {"power_curves": curves, "coefficients": intervals}
    for plot in (wb.plots.power_surface, wb.plots.farm_map, wb.plots.actual_vs_predicted):
        figures[plot.__name__] = Figure((6.8, 5), layout="constrained")
        plot(idata, ax=figures[plot.__name__].subplots())
    return figures
