"""Fits adjoining sheets together in one block."""

from __future__ import annotations

import shutil
from pathlib import Path

import numpy as np

from ..formats.sheet.block_folder import file_names, sheet_in, write_sheet
from ..geodesy.errors import InputError
from ..geodesy.findings import note, warning
from ..geodesy.monitor import Stage
from ..geodesy.sheet.block import BlockFit, fit_sheets
from ..layers.findings import findings_layer
from ..layers.sheet.block import block_gaps, block_points, block_sheets
from ..messages.language import tr
from ..reports.sheet.block import Shrinkage, block_report, block_verdict, gap_enlargement, shrinkage_of
from ..reports.sheet.fit import MOST_SHRINKAGE, Paper
from .run import Run
from .sheet_block import BlockInput, read_block
from .sheet_input import sheet_job


def compute(run: Run) -> dict[str, object]:
    given = read_block(run, job := sheet_job(run))
    fit = fit_sheets(given.block, job.options(given.survey_as_given or given.survey), Stage(run, 0.1, 0.7))
    systems = given.systems(next(iter(fit.sheets.values())).transformation)
    factor = run.positive("ENLARGE") or gap_enlargement(fit)
    shrinkage = _shrinkage(run, fit, given)
    files = dict(zip(fit.sheets, file_names([fit.block.sheets[k] for k in fit.sheets]))) if run.given("FOLDER") else {}
    if files:
        _write_folder(run, fit, given, files)
    run.conclude(verdict := block_verdict(run.findings, fit, systems))
    run.write_text("REPORT", lambda: block_report(verdict, fit, systems, given.sources, shrinkage, factor, run))
    run.write_layers(
        0.8,
        POINTS=lambda: block_points(fit, systems),
        RESIDUALS=lambda: block_gaps(fit, systems, factor),
        SHEETS=lambda: block_sheets(fit, systems, shrinkage.along_axes if shrinkage.paper else {}, files),
        FINDINGS=lambda: findings_layer(run.findings, systems.survey, fit.block.ids, fit.ground),
    )
    return {
        "DOF": fit.dof,
        "SIGMA0": None if fit.sigma0 is None else fit.sigma0 / given.sheet.unit,
        "FLAGGED": int(fit.flagged.sum()),
        "LEFT_OUT": len(fit.block.sheets) - len(fit.sheets),
    }


def _shrinkage(run: Run, fit: BlockFit, given: BlockInput) -> Shrinkage:
    dpi, scale = run.positive("DPI"), run.positive("NOMINAL_SCALE")
    if dpi and scale:
        found = shrinkage_of(fit, given.sheet, Paper(dpi, scale))
        if found.along_axes and np.abs(list(found.along_axes.values())).max() < MOST_SHRINKAGE:
            return found
    if dpi or scale:
        run.report(warning("shrinkage-unknown"))
    return shrinkage_of(fit, given.sheet, None)


def _write_folder(run: Run, fit: BlockFit, given: BlockInput, files: dict[int, str]) -> None:
    """An earlier block's other sheets would pass for part of this one, so they are set aside. So is a stranger."""
    folder = Path(run.algorithm.parameterAsString(run.parameters, "FOLDER", run.context))
    if folder.exists() and not folder.is_dir():
        raise InputError(tr("{name} is a file, and no folder.", name=str(folder)))
    folder.mkdir(parents=True, exist_ok=True)
    names = set(files.values())
    stale = [path for path in sorted(folder.glob("*.json")) if (path.name in names) == (sheet_in(path) is None)]
    for path in stale:
        shutil.copyfile(path, f"{run.staging.file(path).path}.old")
    if stale:
        run.report(note("stale-files-renamed", folder=folder.name, names=[path.name for path in stale]))
    # All files beside a staged one are put in place with it.
    together = run.staging.file(folder / min(names)).path.parent
    for number, name in files.items():
        run.check()
        aside = run.staging.file(folder / name).path if folder / name in stale else together / name
        systems = given.systems(fit.sheets[number].transformation, fit.block.sheets[number])
        aside.write_text(write_sheet(fit, number, systems), encoding="utf-8")
    run.results["FOLDER"] = str(folder)
