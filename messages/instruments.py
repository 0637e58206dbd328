"""The sentences about an instrument's file."""

SENTENCES: dict[str, str] = {}
