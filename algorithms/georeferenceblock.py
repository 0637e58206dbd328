"""Joins the scans of a block into one mosaic."""

from __future__ import annotations

from ..messages.language import tr
from . import parameters as p
from .base import Description, help_text


def describe() -> Description:
    about = help_text(
        tr(
            "Joins the scans of adjoining sheets into one mosaic, each clipped to its neat line, and draws one "
            "grid across it. Fit the sheets together first, and give the folder of their transformations."
        ),
        tr("A scan belongs to the sheet that it is named after, as A1.tif to sheet A1."),
    )
    declarations = [
        p.folder("FOLDER", tr("Folder of transformations"), tr("One saved transformation for each sheet.")),
        p.folder("SCANS", tr("Folder of scans"), tr("One scan for each sheet, named after it.")),
        p.number("SPACING", tr("Spacing [grid units]"), tr("If empty, a round value that suits the block.")),
        *p.advanced(
            p.number("PIXEL_SIZE", tr("Size of a pixel"), tr("In map units. If empty, that of the finest scan.")),
            p.table(
                "FRAMES",
                tr("Frames of the sheets"),
                tr("Polygons with a column 'sheet', on the sheets or on the ground. They replace the neat lines."),
                optional=True,
                kind=p.POLYGONS,
            ),
            *p.columns("FRAMES", tr("Frames of the sheets"), ["sheet"]),
        ),
        p.raster(
            "OUTPUT", tr("Mosaic"), tr("One GeoTIFF, or a VRT with a GeoTIFF for each sheet beside it."), first=True
        ),
        p.sink("GRID", tr("Grid"), tr("The lines, clipped to the block."), p.LINES),
        p.sink(
            "CROSSES", tr("Grid crosses"), tr("With their grid and their sheet coordinates."), p.POINTS, wanted=False
        ),
        p.sink("INDEX", tr("Sheet index"), tr("The frame of each sheet on the ground."), p.POLYGONS),
        p.report(),
    ]
    return Description(tr("Georeference block"), about, declarations)
