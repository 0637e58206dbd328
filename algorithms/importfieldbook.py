"""Reads an instrument's file into tables of observations and points."""

from __future__ import annotations

from ..geodesy.choices import AngleUnit
from ..messages.language import tr
from . import parameters as p
from .base import Description, help_text

_ENDINGS = "gsi jxl m5 dat sdr rw5 raw gt7 gts7 xml job are txt"


def describe() -> Description:
    about = help_text(
        tr(
            "Reads the file of a total station or digital level: Leica GSI, Trimble JobXML, M5, Sokkia SDR, RW5, "
            "Nikon RAW, Topcon GTS-7, LandXML or Geodimeter. The format is recognised by its content."
        ),
        tr(
            "Both outputs are valid input for 'Adjust network', which also takes the file itself. Import it to "
            "look at the readings, rename points or switch sights off."
        ),
    )
    endings = " ".join(f"*.{ending} *.{ending.upper()}" for ending in _ENDINGS.split())
    declarations = [
        p.file(
            "INPUT",
            tr("Instrument file"),
            tr("As it comes from the instrument, with any ending."),
            f"{tr('Instrument file')} ({endings})",
        ),
        p.choice(
            "ANGLE_UNIT",
            tr("Angle unit of the output"),
            tr("Mil and radians become decimal degrees."),
            [tr("as in the file"), AngleUnit.GON.label, AngleUnit.DEGREES.label],
        ),
        p.crs("CRS", tr("CRS of the stored coordinates"), tr("Without any CRS, the survey lies in a local plane.")),
        *p.advanced(p.encoding()),
        p.sink("OBSERVATIONS", tr("Observations"), tr("A row for each reading, as recorded."), p.TABLE, first=True),
        p.sink("POINTS", tr("Stored points"), tr("Only control that was keyed in is fixed."), p.POINTS),
        p.report(),
        *p.numbers(SETUPS=tr("Set-ups"), SIGHTS=tr("Sights"), NOT_UNDERSTOOD=tr("Records not understood")),
    ]
    return Description(tr("Import instrument file"), about, declarations)
