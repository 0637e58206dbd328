"""Adjustment of plane survey networks. docs/python.md describes these names."""

from ..choices import Weighting
from .adjustment import adjust, plan
from .kinds import Kind
from .model import Network, Observation, Options, Point, Role, build_network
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
