"""The report of one fit."""

import json
from dataclasses import asdict
from functools import partial

import pandas as pd

from windbayes.arrays import evenly_spaced
from windbayes.engine.arviz_compat import InferenceData
from windbayes.evaluate.scores import pooled_scores
from windbayes.report import figures
from windbayes.report.parts import Page, Section, filter_section, shown, versions_section
from windbayes.results.registry import as_fit
from windbayes.results.summaries import diagnose, summary

_MOST_ROWS, _DRAWS_PER_CHAIN, _LARGEST_VARIABLE = 20_000, 50, 12


def fit_page(idata: InferenceData) -> Page:
    fit = as_fit(idata)
    name, attrs = type(fit.model).__name__, fit.posterior.attrs
    cautions: list[str] = []
    settings = ", ".join(f"{key}={value!r}" for key, value in asdict(fit.model).items())
    model, convergence = Section("The model", [f"{name}({settings})"]), Section("Convergence")
    versions = {"windbayes": attrs["windbayes_version"], **json.loads(attrs["library_versions"])}
    if fit.is_point_estimate:
        verdict = [f"{name} is a point estimate, so its intervals leave out its own error."]
        convergence.text.append("Nothing was sampled.")
    else:
        checks = diagnose(idata)
        verdict = ["The fit has converged." if checks.converged else "The fit has not converged."]
        cautions += checks.problems
        convergence.text += [
            str(checks).splitlines()[0],
            f"{fit.shape[0]} chains of {fit.shape[1]:,} draws.",
        ]
        small = [str(k) for k, v in fit.posterior.items() if v.size <= _LARGEST_VARIABLE * fit.size]
        if small:
            table = summary(idata, small)[["mean", "sd", "lower", "upper", "ess_bulk", "r_hat"]]
            header = ["Parameter", "Mean", "SD", "5%", "95%", "Bulk ESS", "R-hat"]
            model.add_table(table.reset_index().set_axis(header, axis=1))
        versions[f"engine {attrs['backend']}"] = attrs["backend_version"]
    curves, maps, calibration = Section("Curves"), Section("Farm maps"), Section("Calibration")
    figures.add_curve(curves, name, idata)
    if fit.has_records:
        rows: pd.DataFrame = fit.records.iloc[evenly_spaced(len(fit.records), _MOST_ROWS)]
        scores = pooled_scores(fit.thinned(_DRAWS_PER_CHAIN), rows, None, 0)
        verdict.append(
            f"On {len(rows):,} of its {len(fit.records):,} training rows the RMSE is "
            f"{shown(scores['rmse'])}, and the 90% intervals hold {scores['coverage']:.0%}. New "
            "rows will do worse: a study measures that."
        )
        figures.add_map(maps, name, fit.sites, scores["errors"], "on training rows")
        calibration.draw(
            "On training rows", partial(figures.calibration, {name: scores["quantiles"]})
        )
    else:
        cautions.append("The fit was saved without its rows, so it is not checked against them.")
    removed = filter_section(json.loads(idata.attrs.get("filter", "null")))
    sections = [model, convergence, curves, maps, calibration, removed, versions_section(versions)]
    return Page(f"A fit of {name}", verdict, cautions, sections)
