"""Ranks of the truth among posterior draws, and a test of their uniformity.

The test is that of Säilynoja, Bürkner and Vehtari, "Graphical test for discrete uniformity and its
applications in goodness-of-fit evaluation and multiple sample comparison".
"""

import warnings
from collections.abc import Callable
from functools import cache

import numpy as np
from matplotlib.axes import Axes
from scipy.stats import binom

import windbayes as wb
from windbayes.engine.sampler import Sampler

Values = dict[str, np.ndarray]
# It draws parameters and data, and gives those parameters and one chain of the posterior's.
Experiment = Callable[[np.random.Generator, Sampler], tuple[Values, Values]]
KEPT, THIN, POINTS = 99, 4, 20
_NULL_SAMPLES = 400_000


class UnfitDataError(Exception):
    """Rejecting a simulation for its data alone leaves the ranks uniform."""


def simulate(experiment: Experiment, seed: int) -> tuple[np.ndarray, int, int]:
    """Each scalar's rank from 0 to KEPT, the data sets rejected on the way, and the divergences."""
    rng, rejected = np.random.default_rng(seed), 0
    sampler = _Counting(
        seed=seed,
        chains=1,
        draws=KEPT * THIN,
        warmup=300,
        target_accept=0.95,
        backend="embedded",
        progress=False,
    )
    while True:
        try:
            with warnings.catch_warnings(action="ignore"):
                truth, posterior = experiment(rng, sampler)
            break
        except (UnfitDataError, wb.DataError):
            if (rejected := rejected + 1) > 1000:
                raise
    below = [
        (draws[0, THIN - 1 :: THIN] < truth[name]).sum(axis=0).ravel()
        for name, draws in posterior.items()
    ]
    return np.concatenate(below), rejected, sampler.divergences


class _Counting(Sampler):
    divergences = 0

    def run(self, *arguments: object, **options: object) -> object:
        run = super().run(*arguments, **options)
        self.divergences = int(run.stats["diverging"].sum())
        return run


def _cumulative(ranks: np.ndarray) -> np.ndarray:
    """``(parameter, point)`` counts of the ranks below each inner point."""
    return (ranks.T[..., None] < np.arange(1, POINTS) * (KEPT + 1) / POINTS).sum(axis=1)


def _gamma(counts: np.ndarray, size: int) -> np.ndarray:
    """The smallest binomial tail along the ECDF."""
    every, chance = np.arange(size + 1)[:, None], np.arange(1, POINTS) / POINTS
    tails = np.minimum(binom.cdf(every, size, chance), binom.sf(every - 1, size, chance))
    return tails[counts, np.arange(POINTS - 1)].min(axis=-1)


@cache
def _null(size: int) -> np.ndarray:
    counts = np.random.default_rng(0).multinomial(size, np.full(POINTS, 1 / POINTS), _NULL_SAMPLES)
    return np.sort(_gamma(counts.cumsum(axis=1)[:, :-1], size))


def p_value(ranks: np.ndarray) -> float:
    """Of ``(simulation, parameter)`` ranks: the least uniform one's, by Bonferroni's bound."""
    size, parameters = ranks.shape
    rarer = np.searchsorted(_null(size), _gamma(_cumulative(ranks), size).min(), side="right")
    return min(parameters * (rarer + 1) / (_NULL_SAMPLES + 1), 1.0)


def draw(ranks: np.ndarray, level: float, ax: Axes) -> None:
    """Each parameter's ECDF less the uniform, and the band that holds them all but for `level`."""
    (size, parameters), chance = ranks.shape, np.arange(1, POINTS) / POINTS
    tail = np.quantile(_null(size), level / parameters)
    band = [binom.ppf(q, size, chance) / size - chance for q in (tail, 1 - tail)]
    ax.fill_between(chance, *band, color="#dddddd", linewidth=0)
    ax.plot(
        chance, (_cumulative(ranks) / size - chance).T, color="#0b5394", alpha=0.4, linewidth=0.8
    )
    ax.set(xlabel="Rank of the truth", ylabel="ECDF less uniform")
