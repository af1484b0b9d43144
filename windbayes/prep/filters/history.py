"""One turbine's records in time order, as the filters see them."""

from dataclasses import dataclass

import numpy as np

from windbayes.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class History:
    """Power is a fraction of rated. A value that is absent or impossible is NaN.

    `follows` marks the records that come one interval after the one before.
    """

    speed: Floats
    power: Floats
    pitch: Floats
    rpm: Floats
    temperature: Floats
    follows: Bools
    minutes: float

    def __len__(self) -> int:
        return len(self.power)

    def step(self, values: Floats) -> Floats:
        """Each value less the one before, or NaN after a gap."""
        return np.where(self.follows, np.diff(values, prepend=np.nan), np.nan)


def run_numbers(continues: Bools) -> Ints:
    """The same number for all records of a run. `continues` joins a record to the one before."""
    return np.cumsum(~continues)


def run_lengths(continues: Bools) -> Ints:
    runs = run_numbers(continues)
    return np.bincount(runs)[runs]
