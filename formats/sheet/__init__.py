"""Identical points, the files of other tools, and the saved fit."""
