"""Smetana's search for the faulty control point of a resection."""

from __future__ import annotations

import math

import numpy as np

from ..formats.network.survey import Survey
from ..geodesy.arrays import heading, length
from ..geodesy.network import Role
from ..geodesy.network.classic.resection import Outcome, ResectionCheck, best_further_sight, check_resection
from ..geodesy.network.diagnosis.validation import validate
from ..layers.network import figures as layers
from ..messages.language import listing, tr
from ..reports.network.resection import resection_report, verdict_text
from . import network_input as network
from .run import Run


def compute(run: Run) -> dict[str, object]:
    survey = network.read_survey(run, in_the_plane=True)
    validate(survey.network, survey.options)
    check = check_resection(survey.network, network.chosen_point(run, survey), survey.options, run)
    ids = [survey.network.ids[target] for target in check.rays.targets]
    if (near := check.triples.near_circle).any():
        run.warn(
            tr(
                "The station lies near the danger circle of these triples, so their solutions mean little: {triples}.",
                triples=listing(("/".join(ids[k] for k in rays) for rays in check.triples.rays[near]), 5),
            )
        )
    if blind := [name for name, share in zip(ids, check.whole.redundancy) if share < 0.02 and check.rays.dof()]:
        run.warn(tr("The other rays hardly check {points}: a fault there could pass unseen.", points=listing(blind)))
    verdict = verdict_text(survey, check, _advice(survey, check) if check.verdict == Outcome.UNDECIDABLE else "")
    run.write_text("REPORT", lambda: resection_report(survey, check, verdict, run))
    (run.note if check.verdict == Outcome.SOUND else run.warn)(verdict)
    run.write_layers(
        0.9,
        TRIANGLES=lambda: layers.reciprocal_triangles(survey, check),
        SUSPECTS=lambda: layers.suspects(survey, check),
        COMBINATIONS=lambda: layers.combinations(survey, check),
    )
    x, y = survey.frame.to_fields(check.xy).tolist()
    return {"VERDICT": check.verdict.value, "SUSPECT": "".join(ids[k] for k in check.culprits), "X": x, "Y": y}


def _advice(survey: Survey, check: ResectionCheck) -> str:
    net = survey.network
    unsighted = np.setdiff1d(np.flatnonzero(net.role == Role.FIXED), [check.station, *check.rays.targets])
    unsighted = unsighted[np.argsort(length(net.xy[unsighted] - check.xy))[:200]]
    more = " " + tr("That would show a fault; one more would place it.") if not check.rays.dof() else ""
    if (best := best_further_sight(check, net.xy[unsighted])) is not None:
        return tr("A further sight to {id} would help most.", id=net.ids[unsighted[best]]) + more
    bearings, reach = np.arange(40) * math.tau / 40, float(np.median(length(check.rays.xy - check.xy)))
    bearing = bearings[best_further_sight(check, check.xy + reach * heading(bearings)) or 0]
    value = survey.bearings(np.array((bearing - survey.frame.bearing_zero) % math.tau))
    return (
        tr(
            "A further sight would help most at a bearing of about {bearing:.0f} {unit}, to a control point some "
            "{reach:.0f} m away.",
            bearing=value,
            unit="gon" if survey.angle_unit.word == "gon" else "°",
            reach=reach,
        )
        + more
    )
