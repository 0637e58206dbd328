"""Loads the catalogue of a language: a JSON object from English texts to theirs."""

from __future__ import annotations

import json
from pathlib import Path

from ..messages.language import use_catalogue

CATALOGUES = Path(__file__).parent / "languages"


def use_language(locale: str) -> None:
    """For a locale such as "de_AT". One without a catalogue gets English."""
    path = CATALOGUES / f"{locale[:2].lower()}.json"
    use_catalogue(json.loads(path.read_text(encoding="utf-8")) if path.is_file() else {})
