"""The sentences about a block of sheets."""

SENTENCES: dict[str, str] = {}
