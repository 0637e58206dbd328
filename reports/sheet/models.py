"""The part of a fit's report that compares the models."""

from __future__ import annotations

import numpy as np

from ...formats.sheet.saved_fit import Georeference
from ...geodesy.choices import Gaps, Model
from ...geodesy.sheet import Fit
from ...geodesy.sheet.comparison import Candidate, CrossValidation, justified_model
from ...geodesy.sheet.models import extent_of, least_squares
from ...messages.language import listing, tr
from ..page import Page, significant

_WORTH_IT = 0.9  # of the error of the choice that was made


def add_models(page: Page, fit: Fit, systems: Georeference, found: dict[Model, Candidate]) -> None:
    best = justified_model(found, extent_of(fit.points.sheet))
    page.section(tr("Is a richer model justified?"))
    if best.parameters > fit.linear.model.parameters:
        answer = tr(
            "Yes: the model '{model}' fits significantly better, and predicts points left out better.", model=best.label
        )
    elif best.parameters < fit.linear.model.parameters:
        answer = tr("No. Even the simpler model '{model}' would do as well as the one used.", model=best.label)
    else:
        answer = tr("No: on these points, no richer model is significantly better (F test at 1%).")
    page.text(answer)
    unit = systems.sheet.unit
    page.table(
        [tr("Model"), tr("Degrees of freedom"), "σ₀", tr("Leave-one-out error")],
        [
            (model.label, c.dof, significant(c.sigma0 / unit), significant(c.left_out_rms / unit))
            for model, c in found.items()
        ],
    )


def add_cross_validation(page: Page, fit: Fit, systems: Georeference, compared: CrossValidation) -> None:
    errors = compared.errors
    unit = systems.sheet.unit
    model, gaps = compared.best
    own_gaps = Gaps.KEEP_SHAPE if fit.transformation.is_linear else fit.options.gaps
    own = errors.get((least_squares(fit.linear.model), own_gaps))
    page.section(tr("Should the gaps be spread?"))
    sentences = [
        tr(
            "Best by leave-one-out error: {model}; {gaps}. Points left out then miss by {error} sheet units.",
            model=model.label,
            gaps=gaps.label,
            error=significant(errors[model, gaps] / unit, 2),
        )
    ]
    if own is not None and errors[model, gaps] < _WORTH_IT * own - 1e-7:
        sentences.append(tr("With the choice that was made they miss by {error}.", error=significant(own / unit, 2)))
    elif own is not None:
        sentences.append(tr("The choice that was made is about as good."))
    if (cleared := fit.flagged & compared.rows).any():
        names = listing(np.array(fit.points.ids, dtype=object)[cleared], 15)
        sentences.append(
            tr(
                "These flagged points agree with their neighbours, so the sheet may be distorted there: {points}.",
                points=names,
            )
        )
    page.text(" ".join(sentences))
    models, ways = (list(dict.fromkeys(side)) for side in zip(*errors))
    page.table(
        [tr("Model"), *(way.label for way in ways)],
        [(each.label, *(significant(errors.get((each, way), np.nan) / unit) for way in ways)) for each in models],
    )
    page.explain(
        tr(
            "Leave-one-out errors on the sheet, over the {count} points that agree with their neighbours.",
            count=int(compared.rows.sum()),
        )
    )
