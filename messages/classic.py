"""The sentences about the papers' methods."""

SENTENCES: dict[str, str] = {}
