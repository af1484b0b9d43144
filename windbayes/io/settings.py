"""The arguments that the readers share, checked."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from windbayes.errors import DataError
from windbayes.options import check_choice

Columns = Mapping[str, str | None]
Missing = float | str | Iterable[float | str] | None


@dataclass(frozen=True)
class Settings:
    """`columns` goes from our name to the file's."""

    columns: Columns = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    missing: tuple[float | str, ...] = ()
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None


def checked_settings(
    is_ours: Callable[[str], object],
    columns: Columns | None,
    units: Mapping[str, str] | None,
    missing: Missing,
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
) -> Settings:
    for name, mapping in (("columns", columns), ("units", units)):
        if mapping is not None and not isinstance(mapping, Mapping):
            raise DataError(f"{name} must be a dict, such as {{'power': ...}}, not {mapping!r}.")
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    chosen = {
        str(ours): None if name is None else str(name) for ours, name in (columns or {}).items()
    }
    # The order of pandas' `rename` is understood too.
    named = {key: value for key, value in chosen.items() if value is not None}
    if sum(bool(is_ours(v)) - bool(is_ours(k)) for k, v in named.items()) > 0:
        chosen = {k: v for k, v in chosen.items() if v is None} | {v: k for k, v in named.items()}
    markers = [missing] if isinstance(missing, str | int | float) else missing
    markers = () if markers is None else markers
    return Settings(chosen, dict(units or {}), tuple(markers), decimal, encoding, sheet)
