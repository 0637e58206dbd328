"""What the user has set for a fit."""

from __future__ import annotations

from dataclasses import dataclass, field

from ...formats.frame import Axes, Frame
from ...geodesy.choices import Gaps, Model, SheetReading, SheetUnit
from ...geodesy.monitor import Monitor
from ...geodesy.sheet import FitOptions
from ..crs import Converter, is_geographic
from ..locating import Locator


@dataclass(frozen=True)
class SheetJob:
    """As the parameters of `fitsurvey`. Each CRS is WKT, and empty if it was not set."""

    monitor: Monitor
    converter: Converter = field(default_factory=Converter)
    model: Model = Model.SIMILARITY
    gaps: Gaps = Gaps.KEEP_SHAPE
    disable_blunders: bool = False
    tolerance: float | None = None  # in the survey's unit
    crs: str = ""
    projection: str = ""
    local_grid: bool = False
    axes: Axes = Axes.AS_QGIS
    chosen_sheet_axes: Axes | None = None
    sheet_crs: str = ""
    sheet_unit: SheetUnit = SheetUnit.AUTOMATIC
    sheet_reading: SheetReading = SheetReading.AUTOMATIC
    first_finding: int = 0  # of the monitor, which may have served other fits before

    @property
    def sheet_axes(self) -> Axes:
        return self.axes if self.chosen_sheet_axes is None else self.chosen_sheet_axes

    @property
    def keeps_size(self) -> bool:
        return self.model.declared.keeps_size

    def options(self, survey: Frame) -> FitOptions:
        return FitOptions(self.model, self.gaps, self.disable_blunders, self.tolerance and self.tolerance * survey.unit)

    def trusted(self, wkt: str) -> str:
        """A project that was never given a CRS lends WGS 84 to a site grid."""
        return "" if self.local_grid and is_geographic(wkt) else wkt

    def locator(self, wkt: str, axes: Axes, on_sheet: bool = False, keeps_degrees: bool = False) -> Locator:
        return Locator(wkt, axes, self.converter, self.monitor, on_sheet, keeps_degrees)

    @property
    def survey_locator(self) -> Locator:
        return self.locator(self.trusted(self.crs), self.axes, keeps_degrees=True)
