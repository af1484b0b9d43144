"""The B-spline bases of speed and direction, and the one QR factor that all turbines share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from windbayes.arrays import Floats
from windbayes.models.splines import splines

# A function that the others explain to within this share of a constant adds only noise.
RANK_TOLERANCE = 1e-4
_RIDGE = 1e-3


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
        cls, speed: Floats, direction: Floats, knots: int, degree: int, sectors: int, paper: bool
    ) -> "Basis":
        """The `paper` spaces speed's knots equally, and not at its quantiles."""
        shares = np.linspace(0, 1, knots + 2)
        # Quantiles of the distinct speeds cannot coincide.
        places = np.quantile([speed.min(), speed.max()] if paper else np.unique(speed), shares)
        all_knots = {"speed": places.tolist()}
        if not sectors:
            all_knots |= dict.fromkeys(("sine", "cosine"), (2 * shares - 1).tolist())
        seen = np.unique(np.round(direction) % 360).astype(int).tolist()
        columns = cls(degree, all_knots, sectors, seen, [], []).columns(speed, direction)
        kept, factor = _independent(whole := _triangle(columns / np.sqrt(len(speed))))
        if not paper and len(kept) < (count := columns.shape[1]):
            # The default priors are on the splines themselves, and settle what the rows do not.
            kept, factor = _independent(np.vstack([whole, _RIDGE * np.eye(count)]))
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
