"""Turbine ids of any type, as text labels that match across tables and survive saving."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd

from windbayes.arrays import Ints, members
from windbayes.errors import DataError
from windbayes.tables.columns import listing, refuse


def label(turbine: object) -> str:
    """The text of an id. 7, 7.0 and "7" agree, because files and merges turn one into another."""
    if isinstance(turbine, tuple):
        return f"({', '.join(map(label, turbine))})"
    if isinstance(turbine, float | np.floating) and float(turbine).is_integer():
        return str(int(turbine))
    return str(turbine)


def with_turbine(table: pd.DataFrame) -> pd.DataFrame:
    """A table with no ids, such as a datasheet, is of one turbine."""
    return table if "turbine" in table else table.assign(turbine=1)


def turbine_rng(seed: int, name: str) -> np.random.Generator:
    """Seeded by the id, so that a new turbine is the same one in every call and row order."""
    return np.random.default_rng([seed, int.from_bytes(hashlib.sha256(name.encode()).digest()[:8])])


@dataclass(frozen=True)
class Turbines:
    """The distinct turbines of a table in natural order, and each row's position among them."""

    labels: list[str]
    codes: Ints
    numbered: bool

    @classmethod
    def of(cls, table: pd.DataFrame, name: str) -> "Turbines":
        series = table["turbine"]
        try:
            codes, ids = pd.factorize(series)
        except TypeError as error:
            raise DataError(
                f"{name} column 'turbine' holds values that cannot be ids ({error}). "
                "Use numbers, text or tuples."
            ) from error
        refuse(codes < 0, series, name, "missing ids", "Drop or fill those rows.")
        labels = [label(turbine) for turbine in ids]
        if (clash := pd.Index(labels).duplicated(keep=False)).any():
            raise DataError(
                f"{name} column 'turbine' spells one id in several ways: {listing(ids[clash])}. "
                "Convert the column to one type."
            )
        order = sorted(range(len(labels)), key=lambda i: natural_key(labels[i]))
        numbered = all(
            isinstance(turbine, Integral | float) and re.fullmatch(r"-?\d{1,18}", text)
            for turbine, text in zip(ids, labels, strict=True)
        )
        return cls([labels[i] for i in order], np.argsort(order)[codes], numbered)

    @property
    def coordinate(self) -> list[int] | list[str]:
        """The ids as netCDF can hold them: integers where all are, and else the labels."""
        return [int(text) for text in self.labels] if self.numbered else self.labels

    def rows(self) -> list[Ints]:
        """The row positions of each turbine."""
        return members(self.codes, len(self.labels))

    def positions_in(self, known: Sequence[object]) -> Ints:
        """Each turbine's position in `known`, or -1."""
        return pd.Index([label(turbine) for turbine in known]).get_indexer(self.labels)


def natural_key(text: str) -> tuple[list[str | int], str]:
    """A sort key that puts T2 before T10."""
    parts = re.split(r"(\d+)", text)
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], text
