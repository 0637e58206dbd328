"""What a computation has to tell its user, as data, and the verdict that follows from it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum

from ..messages.phrases import Phrase


class Severity(IntEnum):
    NOTE = 0  # worth knowing, and nothing to do
    WARNING = 1  # the user should look at it
    ERROR = 2  # a mistake that matters on the ground, or a tolerance that is missed

    @property
    def word(self) -> str:
        return self.name.lower()


@dataclass(frozen=True)
class Finding:
    """One thing that was found. Its sentence stands under its `code` in `messages`. Figures are metres and radians."""

    code: str
    severity: Severity
    points: tuple[str, ...] = ()  # ids
    figures: Mapping[str, object] = field(default_factory=dict, hash=False)
    rows: tuple[int, ...] = ()  # indices among the observations, or the identical points, of the result
    file: str = ""
    line: int | None = None
    place: tuple[float, float] | None = None  # east and north; without one, it lies at its first point
    effect: float | None = None  # how far it moves a point
    subject: str = ""  # the input that it concerns, if that is one of many
    remarks: tuple[Phrase, ...] = ()  # follow its sentence

    @property
    def text(self) -> str:
        """In the user's language."""
        sentence = Phrase(self.code, {"points": self.points, "file": self.file, "line": self.line, **self.figures})
        text = " ".join(map(str, (sentence, *self.remarks)))
        return f"{self.subject}: {text}" if self.subject else text

    def at(self, file: str, line: int | None = None, rows: Iterable[int] = ()) -> Finding:
        return replace(self, file=file, line=line, rows=tuple(rows) or self.rows)

    def followed_by(self, *remarks: Phrase) -> Finding:
        return replace(self, remarks=(*self.remarks, *remarks))


def note(code: str, /, points: Iterable[str] = (), **figures: object) -> Finding:
    return Finding(code, Severity.NOTE, tuple(points), figures)


def warning(code: str, /, points: Iterable[str] = (), **figures: object) -> Finding:
    return Finding(code, Severity.WARNING, tuple(points), figures)


def error(code: str, /, points: Iterable[str] = (), **figures: object) -> Finding:
    return Finding(code, Severity.ERROR, tuple(points), figures)


def by_importance(findings: Iterable[Finding]) -> list[Finding]:
    """The most severe first, and among those the largest effect. An error of no known size may be the cause of all."""

    def size(finding: Finding) -> float:
        return math.inf if finding.effect is None and finding.severity == Severity.ERROR else finding.effect or 0

    return sorted(findings, key=lambda finding: (-finding.severity, -size(finding)))


class Status(str, Enum):
    GOOD = "good"
    DOUBTFUL = "doubtful"
    BAD = "bad"


def status_of(findings: Iterable[Finding]) -> Status:
    worst = max((finding.severity for finding in findings), default=Severity.NOTE)
    return {Severity.NOTE: Status.GOOD, Severity.WARNING: Status.DOUBTFUL, Severity.ERROR: Status.BAD}[worst]


@dataclass(frozen=True)
class Verdict:
    """Whether a result can be used: `good`, `doubtful` or `bad`, and why in a sentence or three."""

    status: Status
    text: str

    def __str__(self) -> str:
        return f"{self.status.value}: {self.text}"


def verdict_of(findings: Iterable[Finding], *sentences: Phrase | str) -> Verdict:
    return Verdict(status_of(findings), " ".join(map(str, sentences)))
