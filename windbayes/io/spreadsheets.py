"""CSV files that a spreadsheet opens without running anything."""

import re
from pathlib import Path

import pandas as pd

from windbayes.io.atomic import write_bytes

# A signed number is no formula.
_FORMULA = re.compile(r"(?![+-]\d+(\.\d+)?%?\Z)(\s*[=+\-@]|[\t\r])")


def csv_text(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe before it."""

    def inert(value: object) -> object:
        return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value

    words = [name for name in table if table[name].dtype.kind == "O"]
    table = table.copy()
    table[words] = table[words].astype(object).map(inert)
    # With both characters in the line's end, a cell that holds either is quoted.
    return table.rename(columns=inert).to_csv(index=False, lineterminator="\r\n")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """With a byte-order mark, without which Excel garbles all but ASCII."""
    text = csv_text(table)
    write_bytes(path, text.encode("utf-8" if text.isascii() else "utf-8-sig"))
