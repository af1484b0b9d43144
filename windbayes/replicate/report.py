"""Running the papers' parts, and writing what they found."""

import textwrap
import warnings
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import pandas as pd

from windbayes.datasets.downloads import MissingDataError
from windbayes.errors import ConvergenceWarning, DataWarning
from windbayes.io.spreadsheets import write_csv
from windbayes.replicate.claims import Paper, Part, Work
from windbayes.replicate.runner import Runner
from windbayes.report.html import write_page
from windbayes.report.parts import Page, Section, versions_section
from windbayes.version import library_versions

MODULES = {name: name for name in ("terrain", "bsbr", "height", "wake")} | {"6plez": "logistic"}
HOLDS, FAILS, NOT_RUN = VERDICTS = ("holds", "does not hold", "not run")
_COLUMNS = ["where", "claim", "printed", "ours", "verdict"]
_QUICK = (
    "This is a quick run, with short chains and fewer turbines and folds. Its verdicts are a guide."
)


def replicate(names: list[str], runner: Runner, out: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each paper's claims as it ends. Its files are written by then."""
    for name in names:
        paper: Paper = import_module(f"windbayes.replicate.{MODULES[name]}").PAPER
        parts, tables = zip(*(_part(runner, *own) for own in paper.parts.items()), strict=True)
        claims = pd.concat(tables, ignore_index=True)
        write_csv(claims, out / f"{name}.csv")
        write_page(_page(paper, list(parts), claims, runner), out / f"{name}.html")
        yield name, claims


def tally(claims: pd.DataFrame) -> str:
    holds, fails, not_run = (int((claims["verdict"] == own).sum()) for own in VERDICTS)
    skipped = f" Parts not run, for lack of data: {not_run}." if not_run else ""
    return f"Of {holds + fails} claims, {holds} hold and {fails} do not.{skipped}"


def _part(runner: Runner, title: str, work: Work) -> tuple[Part, pd.DataFrame]:
    part, runner.converged = Part(title), []
    with warnings.catch_warnings(record=True, action="always") as caught:
        warnings.simplefilter("ignore", ConvergenceWarning)
        try:
            rows = [
                [c.where, c.text, c.printed, c.ours, HOLDS if c.holds else FAILS]
                for c in work(runner, part)
            ]
        except MissingDataError as error:
            rows = [[title, str(error), "", "", NOT_RUN]]
    claims = pd.DataFrame(rows, columns=_COLUMNS)
    part.text = [f"Data: {part.data}."] * bool(part.data) + part.text
    if unsure := runner.converged.count(False):
        part.text.append(f"{unsure} of these {len(runner.converged)} fits have not converged.")
    notes = dict.fromkeys(str(own.message) for own in caught if own.category is DataWarning)
    part.code = "\n".join(textwrap.fill(f"Warning: {note}", 110) for note in notes)
    part.add_table(claims.rename(columns=str.capitalize))
    part.tables.insert(0, part.tables.pop())
    return part, claims.assign(data=part.data, unconverged_fits=unsure)


def _page(paper: Paper, parts: list[Section], claims: pd.DataFrame, runner: Runner) -> Page:
    cautions = [_QUICK] * runner.quick
    if unsure := claims["unconverged_fits"].gt(0).sum():
        cautions.append(f"{unsure} claims are in sections with fits that have not converged.")
    verdict = [
        tally(claims),
        "Each claim states the rule by which it is judged. On data that stand in for a paper's "
        "own, a claim that does not hold fails to carry over; that does not make the paper wrong. "
        f"The seed is {runner.seed}.",
    ]
    return Page(paper.citation, verdict, cautions, [*parts, versions_section(library_versions())])
