"""Smetana's search for the faulty control point of a resection."""

from __future__ import annotations

import math

import numpy as np

from ..formats.network.survey import Survey
from ..geodesy.arrays import heading, length
from ..geodesy.findings import verdict_of, warning
from ..geodesy.network import Role
from ..geodesy.network.classic.resection import Outcome, ResectionCheck, best_further_sight, check_resection
from ..geodesy.network.diagnosis.validation import validate
from ..layers.network import figures as layers
from ..messages.language import listing
from ..messages.phrases import Phrase, phrase
from ..reports.network.resection import outcome_of, resection_report
from .networks import chosen_point, read_survey
from .run import Run


def compute(run: Run) -> dict[str, object]:
    survey = read_survey(run, in_the_plane=True)
    validate(survey.network, survey.options)
    check = check_resection(survey.network, chosen_point(run, survey), survey.options, run)
    ids = [survey.network.ids[target] for target in check.rays.targets]
    if (near := check.triples.near_circle).any():
        triples = ("/".join(ids[k] for k in rays) for rays in check.triples.rays[near])
        run.report(warning("near-danger-circle", triples=listing(triples, 5)))
    if blind := [name for name, share in zip(ids, check.whole.redundancy) if share < 0.02 and check.rays.dof()]:
        run.report(warning("rays-hardly-checked", points=blind))
    finding = outcome_of(survey, check)
    if check.verdict == Outcome.UNDECIDABLE:
        finding = finding.followed_by(_best_sight(survey, check))
        finding = finding if check.rays.dof() else finding.followed_by(phrase("two-more-sights"))
    run.conclude(verdict := verdict_of([*run.findings, finding], finding.text))
    run.write_text("REPORT", lambda: resection_report(survey, check, verdict, run))
    run.report(finding)  # only now, as it already heads the report
    run.write_layers(
        0.9,
        TRIANGLES=lambda: layers.reciprocal_triangles(survey, check),
        SUSPECTS=lambda: layers.suspects(survey, check),
        COMBINATIONS=lambda: layers.combinations(survey, check),
    )
    x, y = survey.frame.to_fields(check.xy).tolist()
    return {"VERDICT": check.verdict.value, "SUSPECT": "".join(ids[k] for k in check.culprits), "X": x, "Y": y}


def _best_sight(survey: Survey, check: ResectionCheck) -> Phrase:
    net = survey.network
    unsighted = np.setdiff1d(np.flatnonzero(net.role == Role.FIXED), [check.station, *check.rays.targets])
    unsighted = unsighted[np.argsort(length(net.xy[unsighted] - check.xy))[:200]]
    if (best := best_further_sight(check, net.xy[unsighted])) is not None:
        return phrase("further-sight-to", id=net.ids[unsighted[best]])
    bearings = np.arange(40) * math.tau / 40
    reach = float(np.median(length(check.rays.xy - check.xy)))
    bearing = bearings[best_further_sight(check, check.xy + reach * heading(bearings)) or 0]
    value = survey.bearings(np.array((bearing - survey.frame.bearing_zero) % math.tau))
    unit = "gon" if survey.angle_unit.word == "gon" else "°"
    return phrase("further-sight-towards", bearing=value, unit=unit, reach=reach)
