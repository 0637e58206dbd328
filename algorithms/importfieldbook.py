"""Reads an instrument's file into tables of observations and points."""

from __future__ import annotations

from ..geodesy.choices import AngleUnit
from ..messages.language import tr
from . import parameters as p
from .base import Algorithm, Declaration, help_text

_ENDINGS = "gsi jxl m5 dat sdr rw5 raw gt7 gts7 xml job are txt"


class ImportFieldBook(Algorithm):
    group_id = "networks"

    def displayName(self) -> str:
        return tr("Import instrument file")

    def shortHelpString(self) -> str:
        return help_text(
            tr(
                "Reads the file of a total station or digital level: Leica GSI, Trimble JobXML, M5, Sokkia SDR, RW5, "
                "Nikon RAW, Topcon GTS-7, LandXML or Geodimeter. The format is recognised by its content."
            ),
            tr(
                "Both outputs are valid input for 'Adjust network', which also takes the file itself. Import it to "
                "look at the readings, rename points or switch sights off."
            ),
        )

    def declare(self) -> list[Declaration]:
        endings = " ".join(f"*.{ending} *.{ending.upper()}" for ending in _ENDINGS.split())
        return [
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
