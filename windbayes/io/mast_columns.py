"""Which column of a mast or lidar sheet holds which signal, at which height."""

import re
from collections.abc import Sequence
from dataclasses import replace

from windbayes.errors import DataError
from windbayes.io.files.sheet import Sheet
from windbayes.io.files.text import NotATableError
from windbayes.io.names import units
from windbayes.io.names.channels import Channel, channel_of
from windbayes.io.names.clock import PARTS, clock_part
from windbayes.io.names.signals import WIND_DIRECTION, WIND_SPEED
from windbayes.io.names.vocabulary import Match, Quantity, Vocabulary, position_of, surest
from windbayes.io.report import Report
from windbayes.io.settings import Settings
from windbayes.tables.columns import listing

LONG = Vocabulary(
    Quantity("height", ["height(?:agl|aboveground)?|z"], units.LENGTH),
    WIND_SPEED,
    WIND_DIRECTION,
    Quantity("sensor", ["sensor(?:name|id)?"]),
)
_WINDOW = re.compile(r"window height above ground:?\s*(\d+(?:[.,]\d+)?)\s*m", re.IGNORECASE)


def is_ours(name: str) -> bool:
    return name in (*PARTS, *LONG.units) or bool(re.match(r"(ws|std|dir)_\d", name))


def header_score(settings: Settings, labels: Sequence[str]) -> int:
    stated = {units.squash(name) for name in settings.columns.values() if name}
    clocks = sum(bool(clock_part(label)) for label in labels)
    # Heights alone are a header only beside a stamp's name.
    worded = [label for label in labels if clocks or re.search("[a-zA-Z]{2}", label)]
    return clocks + sum(
        bool(units.squash(label) in stated or channel_of(label) or LONG.recognise(label))
        for label in worded
    )


def long_columns(sheet: Sheet, settings: Settings) -> list[Match]:
    """The columns of a table that has a row for each height; none if it is wide."""
    own = {ours: name for ours, name in settings.columns.items() if ours in LONG.units}
    chosen = LONG.chosen(sheet.header, replace(settings, columns=own), sheet.name)
    found = surest(LONG.matches(sheet.header.labels), chosen)
    if not found.keys() >= {"height", "wind_speed"}:
        return []
    return [LONG.with_stated_unit(own[0], settings) for own in found.values()]


def wide_channels(sheet: Sheet, settings: Settings, report: Report) -> dict[int, Channel]:
    """The channels that have a height, by position."""
    header = sheet.header
    found = {i: channel for i, label in enumerate(header.labels) if (channel := channel_of(label))}
    if {"u", "v"} <= {channel.word for channel in found.values()}:
        # Side by side, these are the components of the wind.
        found = {i: channel for i, channel in found.items() if channel.word not in ("u", "v")}
    for ours, theirs in settings.columns.items():
        if ours in PARTS:
            continue
        if theirs is None:
            found.pop(position_of(header, ours, sheet.name), None)
            continue
        channel, position = channel_of(ours), position_of(header, theirs, sheet.name)
        if channel is None or channel.height is None:
            raise DataError(
                f"columns= has the key {ours!r}. Use a name with a height, such as 'ws_80m', "
                "'ws_80m_N', 'std_80m' or 'dir_78m'."
            )
        found[position] = replace(channel, unit=LONG.unit_in(header.labels[position], channel.name))
    speeds = {i: channel for i, channel in found.items() if channel.name == "wind_speed"}
    unplaced = [header.labels[i] for i, channel in speeds.items() if not channel.height]
    example = f"columns={{'ws_80m': {unplaced[0] if unplaced else '...'!r}}}"
    if len(unplaced) == len(speeds):
        raise NotATableError(
            f"{sheet.name} has no wind speed with a height in its header; its columns are "
            f"{listing(header.labels, 30)}. Give the heights, as in {example}."
        )
    if unplaced:
        report.note(f"Not read, for lack of a height: {listing(unplaced)}. See {example}.")
    # A vane with no height is better than none.
    has_vanes = any(c.name == "wind_direction" and c.height for c in found.values())
    kept = [
        i for i, c in found.items() if c.height or (c.name == "wind_direction" and not has_vanes)
    ]
    others = [x for i, x in enumerate(header.labels) if x and i not in found and not clock_part(x)]
    if others:
        report.note(f"Not read: {listing(others, 8)}. columns= adds a sensor.")
    return {i: _with_stated_unit(found[i], settings) for i in kept}


def _with_stated_unit(channel: Channel, settings: Settings) -> Channel:
    match = LONG.with_stated_unit(Match(channel.name, 0, channel.unit), settings)
    return replace(channel, unit=match.unit)


def window_height(preamble: str) -> float | None:
    """ZephIR measures from its window, and says how high that is."""
    found = _WINDOW.search(preamble)
    return float(found[1].replace(",", ".")) if found else None
