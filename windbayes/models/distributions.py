"""Predictive distributions, with a row for each draw and a column for each record."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ndtri

from windbayes.arrays import Floats


class Distribution(Protocol):
    """All that prediction, simulation and scoring need from a model, in the data's own unit."""

    @property
    def mean(self) -> Floats: ...

    def log_density(self, observed: Floats) -> Floats: ...

    def quantile(self, probability: Floats) -> Floats: ...


@dataclass(frozen=True)
class Normal:
    mean: Floats
    deviation: Floats

    def log_density(self, observed: Floats) -> Floats:
        standard = (observed - self.mean) / self.deviation
        return -0.5 * standard**2 - np.log(np.sqrt(2 * np.pi) * self.deviation)

    def quantile(self, probability: Floats) -> Floats:
        return self.mean + self.deviation * ndtri(probability)
