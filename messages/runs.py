"""The sentences about a run and its coordinate systems."""

SENTENCES: dict[str, str] = {}
