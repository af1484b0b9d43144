"""Power that is beta between zero and rated, and may also stand at either."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betainc, betaincinv, betaln, expit, logit

from windbayes.arrays import Floats, evenly_spaced

# The odds of standing at a bound change this many times as fast as the logit of the mean.
EDGE_SLOPE = 2.0
# As a share of rated: a bound's probability decays beyond it, over at least this.
EDGE_WIDTH = 0.01
_MIXTURE_DRAWS = 200
_CORRECTIONS, _TOLERANCE, _BISECTIONS = 2, 0.002, 18


def edge_probabilities(f1: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
    """Of zero, of a power in between, and of rated."""
    zero, rated = np.exp(EDGE_SLOPE * (low - f1)), np.exp(EDGE_SLOPE * (f1 - high))
    between = 1 / (1 + zero + rated)
    return zero * between, between, rated * between


def edge_widths(y: Floats) -> list[float]:
    """How far power over rated passes zero and rated, on average where it reaches them."""
    return [
        max(float(own.sum()) / max(len(own), 1), EDGE_WIDTH) for own in (-y[y <= 0], y[y >= 1] - 1)
    ]


@dataclass(frozen=True)
class BoundedBeta:
    """`f1` is the logit of the beta's mean and `f2` the log of its precision.

    `low` and `high` are the values of `f1` at which zero and rated are as likely as the beta.
    """

    f1: Floats
    f2: Floats
    low: Floats
    high: Floats
    rated_power: float
    widths: Sequence[float] = (EDGE_WIDTH, EDGE_WIDTH)

    @cached_property
    def _weights(self) -> tuple[Floats, Floats, Floats]:
        return edge_probabilities(self.f1, self.low, self.high)

    @cached_property
    def _shapes(self) -> tuple[Floats, Floats]:
        return np.exp(self.f2) * expit(self.f1), np.exp(self.f2) * expit(-self.f1)

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, self.rated_power

    @cached_property
    def mean(self) -> Floats:
        _, between, rated = self._weights
        return self.rated_power * (rated + between * expit(self.f1))

    def log_density(self, observed: Floats) -> Floats:
        (zero, between, rated), (a, b) = self._weights, self._shapes
        y = observed / self.rated_power
        inside = (y > 0) & (y < 1)
        safe = np.where(inside, y, 0.5)
        beta = (a - 1) * np.log(safe) + (b - 1) * np.log1p(-safe) - betaln(a, b)
        width = np.where(y <= 0, self.widths[0], self.widths[1])
        beyond = -np.abs(y - y.clip(0, 1)) / width - np.log(width)
        weight = np.where(inside, between, np.where(y <= 0, zero, rated))
        return np.log(weight) + np.where(inside, beta, beyond) - np.log(self.rated_power)

    def sample(self, rng: np.random.Generator) -> Floats:
        zero, _, rated = self._weights
        chance = rng.random(self.f1.shape)
        y = np.where(chance < zero, 0, np.where(chance > 1 - rated, 1, rng.beta(*self._shapes)))
        return self.rated_power * y

    def pooled_quantiles(self, probabilities: Floats, seed: int) -> Floats:
        """By one beta with the mixture's moments, corrected against the mixture's own CDF.

        The inverse of the incomplete beta function is too slow to take at every draw.
        """
        some = evenly_spaced(len(self.f1), _MIXTURE_DRAWS)
        few = BoundedBeta(self.f1[some], self.f2[some], self.low[some], self.high[some], 1.0)
        (zero, between, _), (a, b) = few._weights, few._shapes
        weight, mu = between / between.sum(axis=0), a / (a + b)
        mean = np.sum(weight * mu, axis=0)
        variance = np.sum(weight * (mu * (1 - mu) / (1 + a + b) + (mu - mean) ** 2), axis=0)
        precision = np.maximum(mean * (1 - mean) / variance - 1, 1e-3)

        def quantile(aim: Floats) -> Floats:
            return betaincinv(mean * precision, (1 - mean) * precision, expit(aim))

        result = []
        for probability in probabilities:
            wanted = (probability - zero.mean(axis=0)) / between.mean(axis=0)
            aim = target = logit(wanted.clip(1e-9, 1 - 1e-9))
            for _ in range(_CORRECTIONS):
                reached = np.sum(weight * betainc(a, b, quantile(aim)), axis=0)
                aim = aim + (target - logit(reached.clip(1e-9, 1 - 1e-9))).clip(-2, 2)
            found = quantile(aim)
            missed = ~(np.abs(np.sum(weight * betainc(a, b, found), axis=0) - wanted) < _TOLERANCE)
            if (own := missed & (wanted > 0) & (wanted < 1)).any():
                found[own] = _bisect(weight[:, own], a[:, own], b[:, own], wanted[own])
            result.append(np.where(wanted <= 0, 0, np.where(wanted >= 1, 1, found)))
        return self.rated_power * np.array(result)


def _bisect(weight: Floats, a: Floats, b: Floats, wanted: Floats) -> Floats:
    """For mixtures that are far from any one beta. It searches the logit of the quantile."""
    middle = np.zeros(len(wanted))
    for step in 16 * 0.5 ** np.arange(_BISECTIONS):
        below = np.sum(weight * betainc(a, b, expit(middle)), axis=0) < wanted
        middle += np.where(below, step, -step)
    return expit(middle)
