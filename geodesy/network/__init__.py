"""Adjustment of survey networks, in the plane and in height. docs/python.md describes these names."""

from ..choices import Weighting
from .adjustment import adjust, plan
from .building import build_network
from .kinds import Kind
from .model import Network, Observation, Options, Point, Role
from .relative import relative_precision
from .result import Adjustment

__all__ = [
    "Adjustment",
    "Kind",
    "Network",
    "Observation",
    "Options",
    "Point",
    "Role",
    "Weighting",
    "adjust",
    "build_network",
    "plan",
    "relative_precision",
]
