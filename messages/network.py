"""The sentences about an adjusted network."""

SENTENCES: dict[str, str] = {}
