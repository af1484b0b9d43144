"""A mast table, checked, and laid out by stamp and height."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from windbayes.arrays import Bools, Floats, Ints
from windbayes.errors import DataError, warn
from windbayes.tables.columns import listing, numbers, refuse, require_table
from windbayes.tables.times import micros

HIGHEST_METRES = 2000.0
FEWEST_READINGS = 5
# A sensor is stuck if it repeats one value this often and this long, unless all is calm.
STUCK_READINGS, STUCK_MICROS = 24, 3 * 3600e6
CALM_CUP, BREEZE = 1.0, 3.0


def heights_of(table: pd.DataFrame, name: str) -> Floats:
    height = numbers(require_table(table, name, ["height"]), name, "height")
    way_out = "Heights are metres above ground."
    refuse(height <= 0, table["height"], name, "heights of zero or less", way_out)
    refuse(height > HIGHEST_METRES, table["height"], name, "impossible heights", way_out)
    return height


def optional(table: pd.DataFrame, name: str, column: str) -> Floats:
    """A column that may have gaps, or be absent."""
    if column not in table:
        return np.full(len(table), np.nan)
    return numbers(require_table(table, name, [column]), name, column, allow_missing=True)


@dataclass(frozen=True)
class Mast:
    """`speed` is ``(stamp, height)`` with NaN for gaps. `direction` is the highest vane's."""

    times: Ints
    heights: Floats
    speed: Floats
    direction: Floats

    @classmethod
    def blank(cls, times: Ints, heights: Floats) -> "Mast":
        empty = np.full((len(times), len(heights)), np.nan)
        return cls(times, heights, empty, np.full(len(times), np.nan))

    def fill(self, table: pd.DataFrame, name: str) -> None:
        """Take in what the table has at these stamps. Speeds at other heights are never used."""
        height = heights_of(table, name)
        stamp = pd.Index(self.times).get_indexer(micros(table, name))
        sensor = pd.Index(self.heights).get_indexer(height)
        speed, direction = (optional(table, name, c) for c in ("wind_speed", "wind_direction"))
        read = (stamp >= 0) & (sensor >= 0) & ~np.isnan(speed)
        self.speed[stamp[read], sensor[read]] = speed[read]
        vanes = np.flatnonzero((stamp >= 0) & ~np.isnan(direction))
        vanes = vanes[np.isnan(self.direction[stamp[vanes]])]
        vanes = vanes[np.argsort(np.where(sensor >= 0, height, 0)[vanes], kind="stable")]
        self.direction[stamp[vanes]] = direction[vanes]

    @cached_property
    def present(self) -> Bools:
        return ~np.isnan(self.speed)

    @cached_property
    def means(self) -> Floats:
        """Each height's mean over all stamps, its gaps filled by its ratio to the others."""
        speed, present = np.nan_to_num(self.speed), self.present.astype(float)
        by_stamp, by_height, means = speed.sum(1), speed.sum(0), np.nanmean(self.speed, 0)
        for _ in range(1000):
            level = by_stamp / (present @ means)
            last, means = means, by_height / (level @ present) * level.mean()
            if np.allclose(last, means, rtol=1e-9, atol=0):
                break
        return means

    @cached_property
    def level(self) -> Floats:
        """Each stamp's wind, as a multiple of the usual."""
        return np.nansum(self.speed, axis=1) / (self.present @ self.means)

    def require_overlap(self) -> None:
        parts, part = connected_components(self.present.T @ self.present)
        if parts > 1:
            raise DataError(
                f"The heights {listing(self.heights[part != part[0]])} m share no stamp with "
                f"{listing(self.heights[part == part[0]])} m, so shear cannot be told from "
                "weather. Check the clocks, or leave those heights out."
            )


def checked_mast(table: pd.DataFrame) -> tuple[Mast, pd.DataFrame]:
    """The mast, and the rows that hold a sound reading, in their first order."""
    require_table(table, "mast", ["time", "height", "wind_speed"])
    time, height = micros(table, "mast"), heights_of(table, "mast")
    columns = {name: optional(table, "mast", name) for name in ("wind_speed", "wind_direction")}
    rows = pd.DataFrame({"time": time.astype("datetime64[us]"), "height": height, **columns})
    if (gaps := rows["wind_speed"].isna()).all():
        raise DataError("mast column 'wind_speed' is missing (NaN) in every row.")
    if gaps.any():
        empty = np.setdiff1d(height[gaps], height[~gaps])
        warn(
            f"{gaps.sum():,} of {len(rows):,} mast rows have no wind_speed, and count as gaps."
            + (f" There is no reading at all at {listing(empty)} m." if len(empty) else "")
        )
    way_out = "Keep one reading for each stamp and height, as read_mast(booms='combine') does."
    twice = rows[~gaps].duplicated(["time", "height"]).to_numpy()
    refuse(twice, table["time"][~gaps.to_numpy()], "mast", "duplicate stamps", way_out)
    mast = laid_out(rows := rows[~gaps])
    stuck = _stuck(mast)[
        mast.times.searchsorted(micros(rows, "mast")), mast.heights.searchsorted(rows["height"])
    ]
    if stuck.any():
        mast = laid_out(rows := rows[~stuck])
    if (few := mast.present.sum(axis=0) < FEWEST_READINGS).any():
        raise DataError(
            f"mast has under {FEWEST_READINGS} readings at {listing(mast.heights[few])} m. "
            "Leave those heights out, or round heights that should be one."
        )
    has_vane = rows["wind_direction"].notna().any()
    return mast, rows.drop(columns=[] if has_vane else "wind_direction").reset_index(drop=True)


def laid_out(rows: pd.DataFrame) -> Mast:
    """From rows that are known to be sound."""
    mast = Mast.blank(np.unique(micros(rows, "mast")), np.unique(rows["height"]))
    mast.fill(rows, "mast")
    return mast


def _stuck(mast: Mast) -> Bools:
    stuck, strongest = np.zeros_like(mast.present), np.nanmax(mast.speed, axis=1)
    for sensor, height in enumerate(mast.heights):
        own = np.flatnonzero(mast.present[:, sensor])
        speed, time = mast.speed[own, sensor], mast.times[own]
        first = np.flatnonzero(np.diff(speed, prepend=np.nan) != 0)
        length = np.diff(first, append=len(own))
        lasting = (length >= STUCK_READINGS) & (
            time[first + length - 1] - time[first] >= STUCK_MICROS
        )
        windy = np.add.reduceat(strongest[own], first) / length > BREEZE
        bad = np.repeat(lasting & (windy | (speed[first] > CALM_CUP)), length)
        if bad.mean() > 0.5 or (len(first) == 1 and len(own) >= FEWEST_READINGS):
            raise DataError(
                f"The sensor at {height:g} m is stuck: it repeats one value, such as "
                f"{speed[bad.argmax()]:g} m/s, in most of its rows. Leave that height out."
            )
        stuck[own, sensor] = bad
    if stuck.any():
        start = pd.Timestamp(mast.times[stuck.any(axis=1).argmax()], unit="us")
        warn(
            f"The sensor at {listing(mast.heights[stuck.any(axis=0)])} m is stuck at one value for "
            f"hours, first from {start}. Those {stuck.sum():,} readings count as gaps."
        )
    return stuck
