"""Latitudes and longitudes as people write them."""

import re

import numpy as np

from windbayes.arrays import Floats
from windbayes.io.files.sheet import Cells

_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW+\-\u2212]?)\s*{_PART}(?:[^\w.,]+{_PART})?(?:[^\w.,]+{_PART})?[^\w.,]*([NSEW]?)",
    re.IGNORECASE,
)
_WAY_OUT = "Write decimal degrees, or degrees, minutes and seconds."


def degrees(cells: Cells, position: int) -> Floats:
    """Decimal degrees or degrees, minutes and seconds, with a sign or a hemisphere."""
    texts = cells.columns[position].to_pylist()
    values = np.array([np.nan if text is None else _angle(str(text)) for text in texts])
    filled = np.array([text is not None for text in texts])
    cells.refuse(np.isnan(values) & filled, position, "is not an angle", _WAY_OUT)
    return values


def degree_pairs(cells: Cells, position: int) -> tuple[Floats, Floats]:
    """Latitude and longitude from one field."""
    pairs = np.array(
        [_pair(str(text).strip("()[] ")) for text in cells.columns[position].to_pylist()]
    )
    fault = "is not a latitude and a longitude"
    cells.refuse(np.isnan(pairs).any(axis=1), position, fault, _WAY_OUT)
    return pairs[:, 0], pairs[:, 1]


def _pair(text: str) -> list[float]:
    if found := re.fullmatch(r"(-?\d+,\d+),(-?\d+,\d+)", text):
        return [_angle(found[1]), _angle(found[2])]
    for separator in (r"\s*[;/]\s*", r",\s+", r"(?<=[NS]),?\s*(?=\d)", r"\s+", ","):
        if len(halves := re.split(separator, text)) == 2:
            return [_angle(half) for half in halves]
    return [np.nan, np.nan]


def _angle(text: str) -> float:
    if not (found := _ANGLE.fullmatch(text.replace("º", "°").strip()[:60])):
        return np.nan
    whole, minutes, seconds = (float((found[i] or "0").replace(",", ".")) for i in (2, 3, 4))
    if minutes >= 60 or seconds >= 60:
        return np.nan
    negative = re.search("[SW\u2212-]", (found[1] + found[5]).upper())
    return (whole + minutes / 60 + seconds / 3600) * (-1 if negative else 1)
