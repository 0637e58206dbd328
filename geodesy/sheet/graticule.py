"""Longitudes and latitudes: their round values, the date line, and whether numbers are degrees at all."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats
from .grid import grid_values, multiples
from .misfit import is_decisive, misfit

_FEWEST_DIGITS = 3  # with fewer, 0.001° would pass for four seconds


def meant_spacing(degrees: float) -> float:
    """Whole minutes or seconds, if that is what these decimals were rounded from or cut off."""
    mantissa, _, power = f"{degrees:.11e}".partition("e")
    digits = len(mantissa.replace(".", "").rstrip("0"))
    last_place = max(10.0 ** (int(power) + 1 - digits) * (digits >= _FEWEST_DIGITS), 1e-6 * (degrees < 1e-3), 1e-12)
    if abs(degrees * 3600 - round(degrees * 3600)) < 1e-9 and digits != _FEWEST_DIGITS:
        return degrees
    wholes = (round(degrees * parts) / parts for parts in (60, 3600))
    return next((whole for whole in wholes if whole and abs(whole - degrees) < 0.9 * last_place), degrees)


def meant_bounds(degrees: Floats) -> Floats:
    """Whole seconds, where they were typed with six decimals."""
    whole = np.round(degrees * 3600) / 3600
    return np.where(np.abs(whole - degrees) < 1e-6, whole, degrees)


def as_named(longitude: Floats) -> Floats:
    """Between −180° and 180°, which both stay."""
    return np.where(np.abs(longitude) > 180 + 1e-9, (longitude + 180) % 360 - 180, longitude).round(12)


def graticule_values(low: Floats, high: Floats, spacing: float, east: int) -> tuple[Floats, Floats]:
    """`east` is the axis of the longitudes. They run on beyond 180°, but are round as they are named."""
    values = list(grid_values(low, high, spacing))
    parts = [
        multiples(max(low[east] - turn, -180), min(high[east] - turn, 180), spacing) + turn for turn in (-360, 0, 360)
    ]
    values[east] = np.unique(np.concatenate(parts).round(12))
    return values[0], values[1]


def middle_longitude(longitude: Floats) -> float:
    """Opposite the widest gap between them."""
    order = np.sort(longitude % 360)
    gaps = np.diff(order, append=order[0] + 360)
    return math.remainder(float(order[gaps.argmax()] + gaps.max() / 2 + 180), 360)


def are_degrees(xy: Floats, sheet: Floats) -> bool | None:
    """Whether the sheet shows these numbers as the globe would, or as a plane. None if its points cannot tell."""
    longitude, latitude = np.radians(xy[:, 0] - middle_longitude(xy[:, 0])), np.radians(xy[:, 1].clip(-89.9, 89.9))
    mercator = (longitude + math.pi) % math.tau - math.pi + 1j * np.arcsinh(np.tan(latitude))
    cone = math.sin(float(latitude.mean())) or 1e-6
    conic = np.exp(1j * cone * mercator) / (1j * cone)
    globe = min(misfit(np.column_stack([z.real, z.imag]) * 1e3, sheet) for z in (mercator, conic))
    plane = misfit(xy, sheet)
    return True if is_decisive(globe, plane, len(xy)) else False if is_decisive(plane, globe, len(xy)) else None
