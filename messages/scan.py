"""The sentences about a scan."""

SENTENCES: dict[str, str] = {}
