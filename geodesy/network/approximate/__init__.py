"""Approximate coordinates. Positions are complex here, north + i·east, so that a phase is a bearing."""
