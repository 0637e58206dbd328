"""The verdict on an adjustment: what it is good for, and what it says nothing about."""

from __future__ import annotations

from ...geodesy.arrays import Ints, ellipse_axes
from ...geodesy.network import Adjustment, Role
from ...geodesy.network.fieldbook.checks import BookChecks
from ...messages.language import tr
from ..page import Level

FEW_DEGREES = 10  # of freedom; below, σ₀ is uncertain by more than a fifth
_BARELY_CHECKED = 0.1  # redundancy


def largest_axis(result: Adjustment) -> float:
    """In mm."""
    return float(ellipse_axes(result.covariance[result.determined])[0].max(initial=0)) * 1000


def largest_height_sigma(result: Adjustment) -> float:
    """In mm."""
    return float(result.sigma_z[result.height_determined].max(initial=0)) * 1000


def _largest_error(result: Adjustment) -> float:
    return max(largest_axis(result), largest_height_sigma(result))


def a_priori_factor(result: Adjustment) -> float | None:
    """From the precision that is reported to the a-priori one, where σ₀ is too uncertain to stand alone."""
    return 1 / result.sigma0 if result.a_posteriori and result.sigma0 and result.dof < FEW_DEGREES else None


def verdict(result: Adjustment, unchecked: Ints, unchecked_z: Ints, checks: BookChecks | None) -> tuple[Level, str]:
    level, text = _on_the_plan(result) if result.planned else _on_the_result(result, checks)
    parts = [text]
    if len(unchecked) and result.dof:
        parts.append(
            tr(
                "Points that nothing checks: {count} of {total}.",
                count=len(unchecked),
                total=int(result.determined.sum()),
            )
        )
    if len(unchecked_z) and result.dof:
        total = int(result.height_determined.sum())
        parts.append(tr("Heights that nothing checks: {count} of {total}.", count=len(unchecked_z), total=total))
    if lost := int(result.lacks_only_height.sum()):
        parts.append(tr("Undetermined heights: {count}.", count=lost))
    if undetermined := int((result.role == Role.UNDETERMINED).sum()):
        parts.append(tr("Undetermined points: {count}.", count=undetermined))
    if (factor := a_priori_factor(result)) and level != Level.BAD:
        parts.append(
            tr(
                "With so few degrees of freedom ({dof}), count on the larger of two precisions: up to {size:.1f} mm "
                "by the residuals, and {a_priori:.1f} mm a priori.",
                dof=result.dof,
                size=_largest_error(result),
                a_priori=_largest_error(result) * factor,
            )
        )
    return level, " ".join(parts)


def _on_the_plan(result: Adjustment) -> tuple[Level, str]:
    weak = int((result.residuals.redundancy < _BARELY_CHECKED).sum())
    parts = []
    if result.determined.any() or not result.height_determined.any():
        parts.append(
            tr("The largest standard ellipse will have a half axis of {size:.1f} mm.", size=largest_axis(result))
        )
    if result.height_determined.any():
        parts.append(
            tr("The weakest height will have a standard error of {size:.1f} mm.", size=largest_height_sigma(result))
        )
    parts.append(tr("Observations that would be barely checked: {count}.", count=weak))
    return Level.DOUBTFUL if weak else Level.GOOD, " ".join(parts)


def _on_the_result(result: Adjustment, checks: BookChecks | None) -> tuple[Level, str]:
    figures, test = result.residuals, result.global_test
    suspects = figures.flagged & figures.used
    for cause in (cause for cause in result.causes if cause.mended):
        suspects[cause.rows] = False
    if unmended := [cause for cause in result.causes if not cause.mended]:
        suspects[[row for cause in unmended for row in cause.rows]] = False
        is_plane_sound = result.determined.any() and not suspects.any() and (test is None or test.passed)
        if is_plane_sound and all(cause.spares_the_plane for cause in unmended):
            return Level.BAD, tr(
                "Do not use the heights yet: the warnings name a mistake in them. The positions are free of it."
            )
        return Level.BAD, tr(
            "Do not use this result yet: a mistake shows in it, and its likely cause is named in the warnings."
        )
    if suspects.any():
        return Level.BAD, tr("Do not use this result yet: it contains suspected blunders.")
    if test is not None and not test.passed:
        return Level.BAD, tr("The residuals are larger than the sigmas allow, and no single observation explains it.")
    if checks and checks.exceeding.any():
        return Level.BAD, tr(
            "Points that were measured twice differ by more than the tolerance: {count}.",
            count=int(checks.exceeding.sum()),
        )
    if checks and checks.doubtful:
        return Level.DOUBTFUL, tr(
            "The field book can be read in more than one way. Points that hang on a guess: {count}.",
            count=len(checks.doubtful),
        )
    if test is None or result.sigma0 is None:
        return Level.DOUBTFUL, tr("The points are computed, but nothing checks them.")
    if result.causes:
        return Level.DOUBTFUL, tr(
            "The network fits with the mistakes undone that the warnings name. Confirm them first."
        )
    if figures.flagged.any():
        return Level.DOUBTFUL, tr("The network is sound without the disabled blunders.")
    if result.sigma0 < test.lower:
        return Level.GOOD, tr("The network is sound, and the observations agree better than their sigmas promise.")
    return Level.GOOD, tr("The network is sound: the global test passes and no blunder was found.")
