"""The sizes past which a file is refused, before it can exhaust time or memory."""

from windbayes.errors import DataError

FILE_BYTES = 4_000_000_000
# Exports pack by 5 to 50 times, and a run of one byte by 1,000.
UNPACKED_RATIO = 200
ALWAYS_UNPACKED_BYTES = 100_000_000
ARCHIVE_DEPTH = 3
FILES = 100_000
COLUMNS = 20_000
CELLS = 1_000_000_000
LINE_BYTES = 4_000_000
LINES_ABOVE_HEADER = 3_000
DOCUMENT_BYTES = 5_000_000
DOCUMENT_NODES = 1_000_000


class LimitError(DataError):
    """Unlike a stray file in a folder, this is never passed over."""


def check(name: str, amount: float, limit: float, what: str) -> None:
    if amount > limit:
        raise LimitError(
            f"{name} is past the limit of {limit:,.0f} {what}. If it is a real export, unpack or "
            "split it, and read the parts."
        )


def check_unpacked(name: str, unpacked: int, packed: int) -> None:
    limit = min(FILE_BYTES, ALWAYS_UNPACKED_BYTES + UNPACKED_RATIO * packed)
    check(name, unpacked, limit, f"unpacked bytes for {packed:,} packed ones")
