"""How a survey is to be read and adjusted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields

from ...formats.decoding import ENCODINGS
from ...formats.frame import Axes
from ...geodesy.arguments import check_number, check_positive, check_switch, chosen
from ...geodesy.choices import AngleUnit, Weighting
from ...geodesy.errors import refusal
from ...geodesy.network import Options
from ...geodesy.network.verticals import REFRACTION
from ..crs import wkt_of_argument
from .builder import ReadingOptions

CHOICES = {
    "angle_unit": [unit.name.lower() for unit in AngleUnit],
    "distance_unit": ["automatic", "m", "ft"],
    "axes": [axes.name.lower() for axes in Axes],
    "encoding": ["automatic", *ENCODINGS[1:]],
    "weighting": [weighting.name.lower() for weighting in Weighting],
    "precision": ["a_posteriori", "a_priori"],
    "accuracy": ["estimated", "stated"],
    "blunders": ["flag", "disable"],
}
_LEAST = {"height": -1000.0, "refraction": -10.0}


@dataclass(frozen=True)
class Settings:
    """The parameters of the algorithm `adjustnetwork` in lower case, with its units and defaults.

    A choice is given by its number, or by its word in `CHOICES`. None means "not stated".
    """

    crs: str = ""  # of coordinates that bring none: WKT, a code such as EPSG:25832, or a PROJ string
    axes: int = 0
    encoding: int = 0
    angle_unit: int = 0
    distance_unit: int = 0
    direction_sigma: float | None = None  # mgon with gon, else seconds
    zenith_sigma: float | None = None  # mgon with gon, else seconds
    distance_sigma: float | None = None  # mm
    distance_ppm: float = 0.0
    centring: float = 0.0  # mm
    height_sigma: float = 1.0  # mm, of an instrument or target height
    levelling_sigma: float | None = None  # mm, of 1 km
    control_sigma: float | None = None  # mm, of fixed points without a sigma of their own
    accuracy: int = 0
    position_tolerance: float | None = None  # mm, for the 95% radius of each new point
    weighting: int = 0
    precision: int = 0
    blunders: int = 0
    point_tolerance: float | None = None  # mm, between the positions of a point from two set-ups
    reduce: bool = False  # from the ground to the grid
    height: float = 0.0  # metres above the ellipsoid, if the points have no heights
    refraction: float = REFRACTION
    estimate_constant: bool = False
    plane_only: bool = False

    @staticmethod
    def checked(given: Mapping[str, object]) -> Settings:
        defaults, values = {field.name: field.default for field in fields(Settings)}, dict(given)
        for name, value in given.items():
            if name not in defaults:
                raise refusal("unknown-setting", name=name, known=list(defaults))
            if name in CHOICES:
                values[name] = chosen(name, value, CHOICES[name])
            elif name == "crs":
                values[name] = wkt_of_argument(name, value)
            elif defaults[name] is None:
                check_positive(name, value)
            elif defaults[name] is False:
                check_switch(name, value)
            else:
                check_number(name, value, _LEAST.get(name, 0.0))
        return Settings(**values)  # type: ignore[arg-type]

    def reading(self, planned: bool, in_the_plane: bool) -> ReadingOptions:
        options = Options(
            weighting=Weighting(self.weighting),
            distance_sigma=in_metres(self.distance_sigma),
            distance_ppm=self.distance_ppm,
            centring=self.centring / 1000,
            disable_blunders=self.blunders == 1,
            a_priori=self.precision == 1,
            levelling_sigma=in_metres(self.levelling_sigma),
            height_sigma=0.0 if in_the_plane else self.height_sigma / 1000,
            estimate_accuracy=self.accuracy == 0,
            control_sigma=in_metres(self.control_sigma),
            position_tolerance=in_metres(self.position_tolerance),
            estimate_constant=bool(self.estimate_constant),
        )
        return ReadingOptions(
            options,
            AngleUnit(self.angle_unit),
            CHOICES["distance_unit"][self.distance_unit] if self.distance_unit else None,
            self.direction_sigma,
            planned,
            self.refraction,
            in_the_plane=in_the_plane or bool(self.plane_only),
            zenith_sigma=self.zenith_sigma,
            reduces=bool(self.reduce) and not planned,
        )


def in_metres(millimetres: float | None) -> float | None:
    return None if millimetres is None else millimetres * 0.001
