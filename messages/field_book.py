"""The sentences about a field book."""

SENTENCES: dict[str, str] = {}
