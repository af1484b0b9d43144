"""The channels of masts and lidars, whose headers hold a height."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from windbayes.io.names import units
from windbayes.io.names.units import DEVIATION, MEAN, Unit, find_unit, squash

_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()
_BEARINGS = {name: 22.5 * i for i, name in enumerate(_COMPASS)}
_BEARINGS |= {"north": 0.0, "east": 90.0, "south": 180.0, "west": 270.0}
_HEIGHT = re.compile(
    r"(?<![\d.,])(\d{1,4}(?:[.,p]\d{1,2}|_5(?=m))?)[\s_]*(met(?:er|re)s?|m|ft|feet)(?!/|in|ax|ean|bar)",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"(?<![\d.,])\d{1,3}(?:[.,]\d{1,2})?(?![\d])")
_SPEED = (
    "(?:horizontal|horiz|hor)?(?:windspeed|windspd|speed|spd|wspd|hws|ws)|anemometer|anem|cup"
    "|windgeschwindigkeit|wind|vel|velocity|ff|u|v"
)
_DIRECTION = "(?:wind)?(?:direction|dir|vane)|wdir|wd|windrichtung|dd"
_UNIT = "|".join(unit.spellings for unit in (*units.SPEED, *units.ANGLE))
_PLAIN = f"(?P<deviation>{DEVIATION})|{MEAN}|(?P<unit>{_UNIT})|at|agl|height"
_BOOM = "|".join(sorted(_BEARINGS, key=len, reverse=True))
_FILLER = (
    f"(?:{_PLAIN}|(?:s|d1|du)?wvt|top|lidar|sodar|mast|met|sonic|ch\\d+|boom|(?P<angle>\\d{{1,3}})deg"
    f"|(?P<boom>{_BOOM})|[abc]|(?P<index>\\d{{1,3}}))"
)


def _fillers(pattern: str, side: str) -> str:
    return re.sub(r"\(\?P<(\w+)>", rf"(?P<\1_{side}>", f"(?:{pattern}){{0,5}}?")


_CHANNEL = re.compile(
    f"{_fillers(_FILLER, 'before')}(?:(?P<direction>{_DIRECTION})|(?P<speed>{_SPEED}))"
    + _fillers(_FILLER, "after")
)
# A height alone is a speed, and a deviation with a height is that of speed.
_BARE = re.compile(
    f"{_fillers(_PLAIN, 'alone')}|(?P<deviation_first>{DEVIATION}){_fillers(_FILLER, 'after')}"
)


@dataclass(frozen=True)
class Channel:
    """`name` is our column. `sensor` is alike for a mean and its deviation."""

    name: str
    height: float | None
    sensor: str
    bearing: float | None
    unit: Unit | None
    word: str = ""


def channel_of(label: str) -> Channel | None:
    """What the header holds. Its height is None if it names a signal but no height."""
    if len(label) > 100:
        return None
    for height, rest in _heights(label):
        text = squash(rest)
        found = _CHANNEL.fullmatch(text) or (_BARE.fullmatch(text) if height else None)
        if found is None or len(text) > 60:
            continue
        parts = {key.split("_")[0]: value for key, value in found.groupdict().items() if value}
        is_direction = "direction" in parts
        unit = find_unit(parts.get("unit", ""), units.ANGLE if is_direction else units.SPEED)
        if ("unit" in parts and unit is None) or (is_direction and "deviation" in parts):
            return None
        name = "wind_direction" if is_direction else "wind_speed" + "_std" * ("deviation" in parts)
        angle = parts.get("angle") or (
            parts.get("index") if len(parts.get("index", "")) == 3 else None
        )
        bearing = float(angle) if angle else _BEARINGS.get(parts.get("boom", ""))
        sensor = re.sub(f"{DEVIATION}|{MEAN}", "", text.replace(parts.get("speed", ""), "", 1))
        sensor = sensor.removesuffix(parts.get("unit", ""))
        return Channel(name, height, sensor, bearing, unit, parts.get("speed", ""))
    return None


def _heights(label: str) -> Iterator[tuple[float | None, str]]:
    """Each number that may be the height, with the rest of the header; one with a unit is sure."""
    if found := _HEIGHT.search(label):
        metres = float(re.sub("[,pP_]", ".", found[1])) * (0.3048 if found[2][0] in "fF" else 1)
        yield metres, label[: found.start()] + " " + label[found.end() :]
        return
    numbers = [n for n in _NUMBER.finditer(label) if not label[: n.start()].lower().endswith("ch")]
    # Past 250, a number beside another is a boom's bearing.
    for number in sorted(numbers, key=lambda number: float(number[0].replace(",", ".")) > 250):
        # A small number is more often the sensor's own.
        if (value := float(number[0].replace(",", "."))) >= 10:
            yield value, label[: number.start()] + " " + label[number.end() :]
    yield None, label
