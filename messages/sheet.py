"""The sentences about the fit of a sheet."""

SENTENCES: dict[str, str] = {}
