"""Adjoining sheets, fitted together through control points and ties."""

from .fit import fit_sheets
from .model import Block
from .result import BlockFit, SheetFit

__all__ = ["Block", "BlockFit", "SheetFit", "fit_sheets"]
