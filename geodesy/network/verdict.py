"""The verdict on an adjustment: whether it can be used, how good it is, and what it says nothing about."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...messages.phrases import Phrase, phrase
from ..findings import Finding, Severity, Verdict, by_importance, verdict_of
from .model import Role
from .result import Adjustment

_OUTLYING = 1.5  # times the radius that most points keep
_MOST = 0.8


def network_verdict(result: Adjustment, findings: Sequence[Finding]) -> Verdict:
    """`findings` are those of the whole job, the result's among them."""
    worst = next(iter(by_importance(findings)), None)
    if worst is not None and worst.severity == Severity.ERROR:
        # Figures of precision would only lend it credit.
        more = sum(finding.severity == Severity.ERROR for finding in findings) - 1
        rest = [phrase("more-errors", count=more)] if more else []
        return verdict_of(findings, phrase("do-not-use"), replace(worst, remarks=()).text, *rest)
    warnings = sum(finding.severity == Severity.WARNING for finding in findings)
    lead = [phrase("read-the-warning" if warnings == 1 else "read-the-warnings", count=warnings)] if warnings else []
    return verdict_of(findings, *lead, *_reached(result), *_control(result), *_not_covered(result))


def _reached(result: Adjustment) -> Iterator[Phrase]:
    tense = "planned-" if result.planned else ""
    if result.determined.any():
        r95 = np.where(result.determined, result.r95, 0)
        most, weakest = float(np.quantile(r95[result.determined], _MOST)), int(np.argmax(r95))
        if r95[weakest] > _OUTLYING * most:
            yield phrase(f"{tense}most-points-good-to", most=most, size=r95[weakest], id=result.network.ids[weakest])
        else:
            yield phrase(f"{tense}points-good-to", size=r95[weakest])
    if result.height_determined.any():
        yield phrase(f"{tense}heights-good-to", size=float(result.z95[result.height_determined].max()))
    if result.options.position_tolerance and result.determined.any():
        yield phrase("tolerance-met", size=result.options.position_tolerance)


def _control(result: Adjustment) -> Iterator[Phrase]:
    plane, height = result.control.misfit, result.control.misfit_z
    if plane is not None and height is not None:
        yield phrase("control-fits-both", size=plane, height=height)
    elif plane is not None or height is not None:
        yield phrase("control-fits" if height is None else "control-fits-z", size=plane, height=height)
    used = result.solution.system.observed & np.isin(result.role, (Role.FIXED, Role.WEIGHTED))
    if used.sum() == 2 and not result.planned and not result.network.observations.from_north.any():
        first, second = result.network.names(np.flatnonzero(used))
        yield phrase("two-control-points", first=first, second=second)


def _not_covered(result: Adjustment) -> Iterator[Phrase]:
    counts = {
        "points-not-checked": (result.unchecked, result.determined),
        "heights-not-checked": (result.unchecked_z & ~result.unchecked, result.height_determined),
        "points-undetermined": (result.role == Role.UNDETERMINED, result.determined),
        "heights-undetermined": (result.lacks_only_height, result.determined),
    }
    for code, (points, total) in counts.items():
        if points.any():
            yield phrase(code, count=int(points.sum()), total=int(total.sum()))
