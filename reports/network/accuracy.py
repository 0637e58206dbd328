"""The sections of a report on accuracy: what was stated, assumed or estimated, and how the readings bear it out."""

from __future__ import annotations

import numpy as np

from ...formats.network.survey import Survey
from ...geodesy.network import Adjustment, Kind, Options
from ...geodesy.network.kinds import COORDINATES
from ...geodesy.network.kinds.rises import levelling_sigma
from ...geodesy.network.model import Accuracy
from ...messages.language import tr
from ..page import Page, number, significant

Facts = list[tuple[str, object]]


def given_accuracies(survey: Survey) -> Facts:
    """Those of the options that apply to some observation."""
    options, obs = survey.options, survey.network.observations
    angle, mm = (survey.angle_unit.small, survey.angle_unit.small_word), (0.001, "mm")

    def sigma(stated: float | None, assumed: float, size: float, word: str) -> str:
        value, source = (assumed, tr("assumed")) if stated is None else (stated, tr("stated"))
        return f"{value / size:.4g} {word} ({source})"

    direction = sigma(options.direction_sigma, options.assumed_direction_sigma, *angle)
    zenith = sigma(options.zenith_sigma, 0, *angle) if options.zenith_sigma else direction
    ppm = f"mm + {options.distance_ppm:g} ppm" if options.distance_ppm else "mm"
    distance = sigma(options.distance_sigma, options.assumed_distance_sigma, 0.001, ppm)
    is_usual = options.height_sigma == Options.height_sigma
    height = sigma(None if is_usual else options.height_sigma, Options.height_sigma, *mm)
    levelling = sigma(options.levelling_sigma, levelling_sigma(options), *mm)
    candidates = [
        (obs.angular & ~obs.is_zenith, tr("Sigma of a direction"), direction),
        (obs.is_zenith, tr("Sigma of a zenith angle"), zenith),
        (obs.planar & ~obs.angular, tr("Sigma of a distance"), distance),
        (obs.planar & bool(options.centring), tr("Centring error"), sigma(options.centring, 0, *mm)),
        (obs.is_zenith, tr("Sigma of an instrument or target height"), height),
        (obs.is_levelled, tr("Sigma of 1 km of levelling"), levelling),
    ]
    facts: Facts = [(name, value) for rows, name, value in candidates if (rows & np.isnan(obs.sigma)).any()]
    if own := int(np.isfinite(obs.sigma).sum()):
        facts.append((tr("Observations with a sigma of their own"), own))
    if options.control_sigma:
        facts.append((tr("Sigma of the control"), sigma(options.control_sigma, 0, *mm)))
    return [(tr("Weighting"), options.weighting.label), *facts]


def add_accuracy(page: Page, survey: Survey, result: Adjustment) -> None:
    page.section(tr("Accuracy"))
    page.facts([*given_accuracies(survey), *_estimates(result.accuracy), *_test_figures(result)])
    _components(page, survey, result)


def _estimates(found: Accuracy) -> Facts:
    errors = {
        tr("Further centring error"): found.centring,
        tr("Sway of the pole between readings"): found.sway,
        tr("Aiming error in height"): found.aiming,
        tr("Further error of an instrument or target height"): found.tripod,
        tr("Further error of a control point's coordinate"): found.control,
        tr("Further error of a control point's height"): found.control_z,
    }
    factors = {
        tr("Factor on the sigmas of directions"): found.angles,
        tr("Factor on the sigmas of zenith angles"): found.zeniths,
        tr("Factor on the sigmas of distances"): found.lengths,
        tr("Factor on the sigmas of levelling and baselines"): found.others,
    }
    shown = [(name, f"{size * 1000:.1f} mm") for name, size in errors.items() if round(size, 4)]
    shown += [(name, f"{factor:.2f}") for name, factor in factors.items() if factor != 1]
    return [(name, f"{value} ({tr('estimated')})") for name, value in shown]


def _test_figures(result: Adjustment) -> Facts:
    figures, test = result.residuals, result.global_test
    facts: Facts = [
        (tr("Observations used"), f"{figures.used.sum()} / {len(figures.used)}"),
        (tr("Degrees of freedom"), result.dof),
    ]
    if test is not None:
        outcome = tr("passed") if test.passed else tr("failed")
        outcome = tr("better than expected") if (result.sigma0 or 0) < test.lower else outcome
        facts += [
            (tr("σ₀, a posteriori ÷ a priori"), number(result.sigma0, 3)),
            (tr("Global test, 95% interval"), f"{test.lower:.3f} … {test.upper:.3f}: {outcome}"),
            (tr("Flagged observations"), int(figures.flagged.sum())),
        ]
    if result.constant is not None and result.constant_sigma is not None:
        size = f"{result.constant * 1000:+.1f} " * (not result.planned) + f"± {result.constant_sigma * 1000:.1f} mm"
        facts.append((tr("Constant that was added to the distances"), size))
    scaled = tr("by the a-posteriori σ₀") if result.a_posteriori else tr("a priori")
    return [*facts, (tr("Precision is scaled"), scaled)]


def _components(page: Page, survey: Survey, result: Adjustment) -> None:
    rows, obs, unit = [], result.network.observations, survey.angle_unit
    for part in result.components:
        size, word = (unit.small, unit.small_word) if part.kind.declared.angular else (0.001, "mm")
        sigma = part.sigma / size
        if part.kind.declared.is_levelled and np.isnan(obs.sigma[obs.is_levelled]).all():
            sigma, word = levelling_sigma(result.options) / size, "mm/√km"
        figures = number(part.redundancy, 1), number(part.factor), significant(sigma)
        # Fixed points count here too, while they give way for the tests.
        name = tr("coordinates of the control") if part.kind in COORDINATES else part.kind.declared.component
        rows.append((name, part.count, *figures, significant(sigma * part.factor, 2), word))
    if rows:
        headers = [tr("Type"), tr("Count"), "[r]", tr("Factor")]
        if result.accuracy == Accuracy():  # Else the sigmas hold estimated errors too, and are not the instrument's.
            headers += [tr("Sigma used"), tr("Suggested sigma"), tr("Unit")]
        page.table(headers, [row[: len(headers)] for row in rows])
        page.explain(
            tr(
                "σ₀ and the factors of these variance components are 1 where the residuals are as large as the sigmas "
                "promise. [r] is a type's share of the degrees of freedom; its factor is uncertain by 1/√(2[r])."
            )
        )


def add_degrees_of_freedom(page: Page, result: Adjustment) -> None:
    """A shared instrument or target height is an unknown and an observation at once, and is counted as neither."""
    solution, system = result.solution, result.solution.system
    obs = system.network.observations
    kinds, counts = np.unique(obs.kind[solution.used & ~obs.is_tripod], return_counts=True)
    lines = [
        *((Kind(kind).label, count) for kind, count in zip(kinds.tolist(), counts.tolist())),
        (tr("coordinates of {count} points", count=len(system.points)), -system.coordinates),
        (tr("orientations"), -len(system.sets)),
        (tr("heights"), int((solution.used & obs.is_tripod).sum()) - len(system.heights)),
        (tr("scale factors"), -len(system.scales)),
        (tr("additive constant"), -int(system.network.has_constant)),
        (tr("datum defect"), solution.datum.size),
    ]
    total = tr("Degrees of freedom"), sum(count for _, count in lines)
    page.section(tr("Observations and unknowns"))
    page.table(["", tr("Count")], [*(line for line in lines if line[1]), total])
