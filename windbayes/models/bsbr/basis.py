"""The B-spline bases of speed and direction, and the one QR factor that all turbines share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import patsy
from scipy.linalg import solve_triangular

from windbayes.arrays import Floats
from windbayes.errors import warn
from windbayes.prep.angles import wrapped

# A function that the others explain to within this share of a constant adds only noise.
RANK_TOLERANCE = 1e-4
# How far a row may be from the training rows before a warning: in m/s, and in degrees.
SPEED_MARGIN, DIRECTION_MARGIN = 0.5, 15.0


def splines(x: Floats, knots: list[float], degree: int) -> Floats:
    """All the B-splines on `knots`, which include both ends. They are level beyond those."""
    low, *inner, high = knots
    options = {"degree": degree, "include_intercept": True, "lower_bound": low, "upper_bound": high}
    return np.asarray(patsy.bs(x.clip(low, high), knots=inner, **options))


def periodic_splines(degrees: Floats, count: int, degree: int) -> Floats:
    """`count` B-splines around the circle: those of a longer line, folded onto it."""
    line = splines(
        degrees % 360, list(np.arange(-degree, count + degree + 1) * 360 / count), degree
    )
    return line @ np.eye(count)[np.arange(line.shape[1]) % count]


@dataclass(frozen=True)
class Basis:
    """Plain data, so that a fit can keep it.

    `knots` has "speed", and either "sine" and "cosine" or a count of periodic `sectors`. `kept`
    are the columns that are linearly independent, `R` their factor, and `seen` the whole degrees
    that had records.
    """

    degree: int
    knots: dict[str, list[float]]
    sectors: int
    seen: list[int]
    kept: list[int]
    R: list[list[float]]

    @classmethod
    def learn(
        cls, speed: Floats, direction: Floats, knots: int, degree: int, sectors: int, even: bool
    ) -> "Basis":
        """With `even`, speed's knots are equally spaced, and else at its quantiles."""
        shares = np.linspace(0, 1, knots + 2)
        # Quantiles of the distinct speeds cannot coincide.
        places = np.quantile([speed.min(), speed.max()] if even else np.unique(speed), shares)
        all_knots = {"speed": places.tolist()}
        if not sectors:
            all_knots |= dict.fromkeys(("sine", "cosine"), (2 * shares - 1).tolist())
        seen = np.unique(np.round(direction) % 360).astype(int).tolist()
        columns = cls(degree, all_knots, sectors, seen, [], []).columns(speed, direction)
        kept, factor = _independent(_triangle(columns / np.sqrt(len(speed))))
        return cls(degree, all_knots, sectors, seen, kept, factor.tolist())

    @cached_property
    def features(self) -> list[str]:
        """The feature behind each column of `columns`."""
        counts = {name: len(own) + self.degree - 2 for name, own in self.knots.items()}
        counts |= {"direction": self.sectors - 1} if self.sectors else {}
        return ["level", *(name for name, count in counts.items() for _ in range(count))]

    @property
    def names(self) -> list[str]:
        names = [f"{f}_{self.features[: i + 1].count(f)}" for i, f in enumerate(self.features)]
        return ["level" if i == 0 else names[i] for i in self.kept]

    def columns(self, speed: Floats, direction: Floats) -> Floats:
        """A constant, and each feature's splines in a form that is free of it.

        Speed's coefficients are the steps between its B-splines' own, counted from the middle one.
        Direction's are contrasts that sum to zero.
        """
        rising = np.cumsum(splines(speed, self.knots["speed"], self.degree)[:, ::-1], 1)[:, -2::-1]
        parts = [
            np.ones((len(speed), 1)),
            rising - (np.arange(rising.shape[1]) < rising.shape[1] // 2),
        ]
        if self.sectors:
            around = [periodic_splines(direction, self.sectors, self.degree)]
        else:
            angle = np.radians(direction)
            waves = {"sine": np.sin(angle), "cosine": np.cos(angle)}
            around = [splines(wave, self.knots[name], self.degree) for name, wave in waves.items()]
        return np.hstack(parts + [own @ _contrasts(own.shape[1]) for own in around])

    def design(self, speed: Floats, direction: Floats) -> Floats:
        """Rows of Q. Over the training rows its columns are orthogonal, with a mean square of 1."""
        columns = self.columns(speed, direction)[:, self.kept]
        return solve_triangular(np.array(self.R), columns.T, trans="T").T

    def within_reach(self, speed: Floats, direction: Floats) -> Floats:
        """Warn of rows far from the training rows, and move such directions to the nearest seen."""
        low, high = self.knots["speed"][0], self.knots["speed"][-1]
        if count := int(np.sum((speed < low - SPEED_MARGIN) | (speed > high + SPEED_MARGIN))):
            warn(
                f"{count:,} rows have an inflow_speed outside the training range of {low:.1f} to "
                f"{high:.1f} m/s. They are predicted as at the nearer end, so there is no cut-out."
            )
        around = np.concatenate([np.array(self.seen) + turn for turn in (-360, 0, 360)])
        nearest = around[np.searchsorted((around[1:] + around[:-1]) / 2, direction % 360)]
        apart = np.abs(wrapped(direction - nearest))
        if count := int(np.sum(apart > DIRECTION_MARGIN)):
            warn(
                f"{count:,} rows have an inflow_direction outside the training range, by up to "
                f"{apart.max():.0f} deg. They are predicted as at the nearest direction with "
                "records, and their intervals do not allow for other wakes."
            )
        # The last degree of reach keeps the training rows themselves where they are.
        return np.where(apart > 1, nearest + np.sign(wrapped(direction - nearest)), direction)


def _contrasts(count: int) -> Floats:
    """Orthonormal columns that each sum to zero: cosines of rising frequency."""
    return np.sqrt(2 / count) * np.cos(
        np.pi * np.outer(np.arange(count) + 0.5, np.arange(1, count)) / count
    )


def _triangle(columns: Floats) -> Floats:
    return np.asarray(np.linalg.qr(columns, mode="r"))


def _independent(factor: Floats) -> tuple[list[int], Floats]:
    """In their order, the columns that add to those before, and the R of their QR."""
    kept: list[int] = []
    for column in range(factor.shape[1]):
        trial = _triangle(factor[:, [*kept, column]])
        if len(trial) > len(kept) and abs(trial[-1, -1]) > RANK_TOLERANCE:
            kept.append(column)
    triangle = _triangle(factor[:, kept])
    return kept, triangle * np.sign(np.diag(triangle))[:, None]
