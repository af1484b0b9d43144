"""What a paper says, what we find, and whether they agree."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from windbayes.replicate.runner import Runner
from windbayes.report.parts import Section, shown


@dataclass(frozen=True)
class Claim:
    """`text` holds the rule by which it is judged."""

    where: str
    text: str
    printed: str
    ours: str
    holds: bool


@dataclass
class Part(Section):
    """A section of the report, which also names the `data` behind its claims."""

    data: str = ""


Claims = Iterator[Claim]
Work = Callable[[Runner, Part], Claims]


@dataclass(frozen=True)
class Paper:
    citation: str
    parts: dict[str, Work]


def near(where: str, what: str, printed: float, ours: float, share: float) -> Claim:
    text = f"{what} is within {share:.0%} of the printed value"
    return Claim(where, text, shown(printed), shown(ours), abs(ours / printed - 1) <= share)


def lowest(where: str, what: str, printed: str, ours: dict[str, float]) -> Claim:
    best = min(ours, key=ours.__getitem__)
    return Claim(where, f"The lowest {what} is that of {printed}", printed, best, best == printed)
