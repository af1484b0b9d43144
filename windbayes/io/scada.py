"""SCADA exports to one long table."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import PurePath
from typing import Any, Literal

import numpy as np
import pandas as pd

from windbayes.arrays import Ints
from windbayes.errors import DataError
from windbayes.io.cells import ids, stamps
from windbayes.io.cells.measurements import check_power_unit, measurements
from windbayes.io.cells.numbers import is_numeric
from windbayes.io.cells.repeats import report_duplicates
from windbayes.io.cells.stamps import ClockSettings, Stamps
from windbayes.io.files.sheet import Sheet
from windbayes.io.files.sources import Locations, sources
from windbayes.io.files.tables import load_cells, read_each
from windbayes.io.names.clock import PARTS
from windbayes.io.names.signals import SCADA
from windbayes.io.report import Report
from windbayes.io.scada_columns import header_score, layout_of
from windbayes.io.settings import Columns, Missing, Settings, checked_settings
from windbayes.tables.columns import listing
from windbayes.tables.turbines import label


@dataclass(frozen=True)
class _Part:
    """One sheet. `names` is empty if it does not say whose rows these are."""

    path: PurePath
    stamps: Stamps | None
    names: list[str]
    codes: Ints | None
    tables: list[dict[str, Any]]


def read_scada(
    path: Locations,
    *,
    columns: Columns | None = None,
    units: Mapping[str, str] | None = None,
    turbine: object = None,
    dayfirst: bool | None = None,
    timezone: str | dt.tzinfo | None = None,
    stamp: Literal["start", "middle", "end"] | None = None,
    start: str | dt.date | None = None,
    missing: Missing = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    quiet: bool = False,
) -> pd.DataFrame:
    """A SCADA table from exports, sorted by `turbine` and then by `time` in UTC.

    Gaps and sentinels become NaN, and duplicate stamps are kept with a warning. What was mapped and
    converted is printed, unless `quiet`, and kept in ``attrs["report"]``. A file that can be read
    in two ways raises a `DataError` that names the argument that settles it.

    Parameters
    ----------
    path
        A file, folder, glob or open stream, or a list of them: delimited text, Excel or Parquet,
        plain or in gzip or zip, long or wide.
    columns
        From our name to the file's, such as ``{"power": "P_net"}``. None leaves a column out, and a
        new name adds one. In a wide table, ``{"power": "P_{turbine}"}`` is a pattern.
    units
        The file's unit where its header has none or a wrong one, such as ``{"power": "W"}``.
    turbine
        The id for files that name none. By default it comes from the file's name.
    dayfirst
        Whether 01/02/2020 is in February. By default the whole file decides.
    timezone
        For stamps with no offset: "Europe/Paris" follows clock changes and "UTC+1" does not. By
        default it is what the file says, or else UTC.
    stamp
        Which point of its interval a stamp marks, if not the start or what the file says.
    start
        The date of day 1, for files that only number their days.
    missing
        More numbers or words that mark missing data.
    decimal, encoding, sheet
        The decimal mark, the text encoding, and the one worksheet to read. By default the first
        two are detected, and every worksheet with SCADA data is read.
    """
    known = (*SCADA.units, *PARTS).__contains__
    settings = checked_settings(known, columns, units, missing, decimal, encoding, sheet)
    clock, report = ClockSettings(dayfirst, timezone, stamp, start), Report()
    read = partial(_read_sheet, settings=settings, clock=clock, report=report)
    parts = read_each(sources(path), settings, partial(header_score, settings), read, report)
    table = _joined(parts, turbine, report)
    if "power" in table and table["power"].isna().all():
        report.doubt("no power", "Every value of power is missing. Check the column that was read.")
    optional = [name for name in table if name not in ("power", "wind_speed", *settings.columns)]
    if empty := [name for name in optional if table[name].isna().all()]:
        report.note(f"Left out, because they are empty: {listing(empty)}.")
    if "wind_speed" not in table and "wind_speed" not in settings.columns:
        report.note("No wind speed was found. Name it with columns={'wind_speed': ...}.")
    return report.deliver(table.drop(columns=empty), quiet)


def _read_sheet(sheet: Sheet, settings: Settings, clock: ClockSettings, report: Report) -> _Part:
    layout = layout_of(sheet, settings, report)
    matches = layout.matches
    positions = [layout.turbine, *layout.clock.values(), *(match.position for match in matches)]
    cells = load_cells(sheet, [p for p in positions if p is not None], report)
    times = None
    if layout.clock:
        cells = stamps.without_unstamped(cells, layout.clock, report)
        times = stamps.read_stamps(sheet, cells, layout.clock, clock, report)

    values: dict[int, Any] = {}
    for match in matches:
        if match.name == "status" or match.name not in SCADA.units:
            column = cells.columns[match.position]
            if not is_numeric(column, settings):
                values[match.position] = _words(column.to_pandas())
    values |= measurements(
        cells, [m for m in matches if m.position not in values], settings, report
    )
    tables = [
        {name: _mean([values[m.position] for m in own]) for name, own in signals.items()}
        for signals in layout.signals.values()
    ]
    names, codes = [name for name in layout.signals if name is not None], None
    if layout.turbine is not None:
        names, codes = ids.ids_in_column(cells, layout.turbine)
    elif not names and (declared := ids.declared_id(sheet.header.preamble)):
        names = [declared]
        report.note("turbine <- the lines above the header")
    if units := [match.unit for match in matches if match.name == "power"]:
        check_power_unit(np.concatenate([table["power"] for table in tables]), units[0], report)
    return _Part(sheet.path, times, names, codes, tables)


def _words(column: pd.Series) -> Any:
    if (truth := column.str.lower()).isin(["true", "false"]).all():
        return (truth == "true").to_numpy()
    return np.asarray(column, dtype=object)


def _mean(columns: list[Any]) -> Any:
    if len(columns) == 1:
        return columns[0]
    # Only the blades' angles are averaged, and some systems log -0.2 deg as 359.8.
    blades = pd.DataFrame(dict(enumerate(columns)))
    return blades.mask((blades > 270) & (blades <= 360), blades - 360).mean(axis=1).to_numpy()


def _joined(parts: list[_Part], turbine: object, report: Report) -> pd.DataFrame:
    timed = [part.stamps for part in parts if part.stamps is not None]
    if timed and len(timed) < len(parts):
        untimed = next(part.path for part in parts if part.stamps is None)
        raise DataError(f"{untimed} has no stamps, unlike the other files. Read it by itself.")
    order = stamps.shared_order(timed) if len(timed) > 1 else None
    names: list[str] = []
    codes, times, tables = [], [], []
    for part, own_names in zip(parts, _names(parts, turbine, report), strict=True):
        length = len(next(iter(part.tables[0].values())))
        series = np.zeros(length, np.intp) if part.codes is None else part.codes
        own_times = stamps.utc_stamps(part.stamps, order, series, report) if part.stamps else None
        for position, table in enumerate(part.tables):
            codes.append(len(names) + position + series)
            times += [] if own_times is None else [own_times]
            tables.append(table)
        names += own_names
    turbines, positions = ids.sorted_ids(names, report)
    code = positions[np.concatenate(codes)]
    time = np.concatenate(times) if timed else np.arange(len(code))
    rows = _sorted_rows(code, time)
    code, time = code[rows], time[rows]
    result = {"turbine": turbines[code]}
    if timed:
        result["time"] = stamps.as_time_column(time)
        report_duplicates(time, code, "turbine " + turbines.astype(str), report)
    else:
        report.note(
            "No stamps were found, so rows keep their order. columns={'time': ...} adds them."
        )
    present = dict.fromkeys(name for table in tables for name in table)
    for name in dict.fromkeys([*(n for n in ("power", *SCADA.units) if n in present), *present]):
        pieces = [
            table.pop(name) if name in table else np.full(len(own), np.nan)
            for table, own in zip(tables, codes, strict=True)
        ]
        result[name] = (np.concatenate(pieces) if len(pieces) > 1 else pieces[0])[rows]
    return pd.DataFrame(result, copy=False)


def _sorted_rows(code: Ints, time: Ints) -> Ints | slice:
    """By turbine and then by time. Most exports are in time order, and need no full sort."""
    rows: Ints | slice = slice(None)
    if (code[1:] < code[:-1]).any():
        rows = np.argsort(code.astype(np.min_scalar_type(code.max())), kind="stable")
    ordered, turbine = time[rows], code[rows]
    backwards = (ordered[1:] < ordered[:-1]) & (turbine[1:] == turbine[:-1])
    return np.lexsort((time, code)) if backwards.any() else rows


def _names(parts: list[_Part], turbine: object, report: Report) -> list[list[str]]:
    """The turbines of each sheet."""
    unnamed = [part for part in parts if not part.names]
    if turbine is not None:
        if any(part.codes is not None or len(part.names) > 1 for part in parts):
            raise DataError(
                "turbine= is for files that name no turbine, but these do. Leave it out."
            )
        return [[label(turbine)] for _ in parts]
    guesses = (
        ids.ids_from_paths([p.path for p in unnamed], list(map(_years, unnamed))) if unnamed else []
    )
    if guesses:
        report.note(f"turbine <- the file names: {listing(dict.fromkeys(guesses))}. See turbine=.")
    remaining = iter(guesses)
    return [part.names or [next(remaining)] for part in parts]


def _years(part: _Part) -> set[int]:
    if part.stamps is None:
        return set()
    times = next(iter(part.stamps.readings.by_order.values()))
    first, last = stamps.as_time_column(np.array([times.min(), times.max()])).year
    return set(range(first, last + 1))
