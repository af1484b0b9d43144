"""Matching headers against lists of known spellings.

A header matches only as a whole. So "Reactive power", "Theoretical power" and "Power, Maximum"
are unknown, and can never be taken for the mean.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from windbayes.errors import DataError
from windbayes.io.files.header import Header
from windbayes.io.names.units import DEVIATION, MEAN, Unit, find_unit, squash, stated_unit
from windbayes.io.settings import Settings
from windbayes.tables.columns import listing

_NOISE = f"(?:{MEAN}|10min(?:utes?)?|10mavg|actual|measured|value|raw|lv|wtc)"
_DEVICE = "(?:turbine|wtg|wec|wt)"
_LONGEST_LABEL = 120


@dataclass(frozen=True)
class Quantity:
    """`spellings` are patterns for a squashed header, the surest first."""

    name: str
    spellings: Sequence[str]
    units: tuple[Unit, ...] = ()
    has_deviation: bool = False

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        ranks = "|".join(f"(?P<rank{i}>{text})" for i, text in enumerate(self.spellings))
        units = "|".join(unit.spellings for unit in self.units) or "(?!)"
        before, after = (f"(?:{_NOISE}|(?P<{side}>{DEVIATION})){{0,3}}" for side in ("pre", "post"))
        unit = f"(?:(?:in)?(?P<unit>{units})){{0,2}}"
        last = f"(?:{_NOISE}|(?P<last>{DEVIATION}))?"
        return re.compile(f"(?P<device>{_DEVICE})??{before}(?:{ranks}){after}{unit}{last}")


@dataclass(frozen=True)
class Match:
    name: str
    rank: int
    unit: Unit | None
    position: int = -1
    names_device: bool = False
    choices: tuple[Unit, ...] = ()


class Vocabulary:
    def __init__(self, *quantities: Quantity) -> None:
        self.quantities = quantities
        self.units = {quantity.name: quantity.units for quantity in quantities}
        self.units |= {f"{q.name}_std": q.units for q in quantities if q.has_deviation}
        self._any_spelling = re.compile("|".join(s for q in quantities for s in q.spellings))

    def mentioned_in(self, label: str) -> bool:
        """A quick test that any part of the header could be known."""
        return self._any_spelling.search(squash(label)) is not None

    def recognise(self, label: str, position: int = -1) -> Match | None:
        if len(label) > _LONGEST_LABEL:
            return None
        text = squash(label)
        for quantity in self.quantities:
            if found := quantity.pattern.fullmatch(text):
                deviation = found["pre"] or found["post"] or found["last"]
                if deviation and not quantity.has_deviation:
                    continue
                name = f"{quantity.name}_std" if deviation else quantity.name
                rank = next(i for i in range(len(quantity.spellings)) if found[f"rank{i}"])
                unit = find_unit(found["unit"] or "", quantity.units)
                return Match(name, rank, unit, position, bool(found["device"]))
        return None

    def matches(self, labels: Sequence[str]) -> list[Match]:
        found = (self.recognise(label, position) for position, label in enumerate(labels))
        return [match for match in found if match]

    def unit_in(self, label: str, name: str) -> Unit | None:
        """The unit of a column that the user chose: from its brackets, or its later words."""
        parts = re.findall(r"[(\[]([^)\]]*)[)\]]", label) + re.split(r"[\s_]", label)[:0:-1]
        found = (find_unit(part, self.units.get(name, ())) for part in parts)
        known = self.recognise(label)
        if known and known.name == name:
            return known.unit
        return next((unit for unit in found if unit), None)

    def chosen(self, header: Header, settings: Settings, sheet: str) -> dict[str, list[Match]]:
        """The columns that the user named."""
        result: dict[str, list[Match]] = {}
        for ours, theirs in settings.columns.items():
            result[ours] = []
            if theirs is not None:
                position = position_of(header, theirs, sheet)
                unit = self.unit_in(header.labels[position], ours)
                result[ours] = [Match(ours, -1, unit, position)]
        return result

    def with_stated_unit(self, match: Match, settings: Settings) -> Match:
        if unknown := [name for name in settings.units if name not in self.units]:
            raise DataError(f"units= has no use for {listing(unknown)}. Use our column names.")
        text = settings.units.get(match.name, settings.units.get(match.name.removesuffix("_std")))
        if text is None:
            return replace(match, choices=self.units.get(match.name, ()))
        return replace(match, unit=stated_unit(match.name, text, self.units[match.name]))


def position_of(header: Header, name: str, sheet: str) -> int:
    """Where the column is that the user named, exactly or else apart from case and spacing."""
    for key in (str, squash):
        for names in (header.labels, header.names):
            if positions := [i for i, other in enumerate(names) if key(other) == key(name)]:
                if len(positions) > 1:
                    raise DataError(f"{sheet} has {len(positions)} columns named {name!r}. Rename.")
                return positions[0]
    raise DataError(
        f"{sheet} has no column {name!r}; its columns are {listing(header.labels, 30)}."
    )


def surest(matches: Iterable[Match], chosen: Mapping[str, list[Match]]) -> dict[str, list[Match]]:
    """For each of our names the user's choice, or else the best-ranked columns."""
    taken = {match.position for own in chosen.values() for match in own}
    groups = defaultdict(list)
    for match in matches:
        if match.position not in taken:
            groups[match.name].append(match)
    best = {name: min(match.rank for match in own) for name, own in groups.items()}
    found = {name: [m for m in own if m.rank == best[name]] for name, own in groups.items()}
    return {name: own for name, own in (found | dict(chosen)).items() if own}


def rivals_message(own: Sequence[Match], header: Header, sheet: str) -> str:
    labels = [header.labels[match.position] for match in own]
    return (
        f"{sheet} has several columns that could be {own[0].name}: {listing(labels)}. "
        f"Choose one with columns={{{own[0].name!r}: {labels[0]!r}}}."
    )


def describe(match: Match, labels: Sequence[str]) -> str:
    """How a column was read, for the report."""
    converted = match.unit is not None and (match.unit.scale, match.unit.shift) != (1, 0)
    unit = f", converted from {match.unit.name}" if match.unit and converted else ""
    return f"{match.name} <- {listing(labels, 3)}{unit}"
