import json
import re
from string import Formatter

import pytest
from qgis.core import QgsApplication, QgsProcessingException
from running import EXAMPLES
from texts import translatable_texts

from planquadrat.plugin.plugin import CATALOGUES, use_language

GERMAN = json.loads((CATALOGUES / "de.json").read_text(encoding="utf-8"))
SAME_IN_BOTH = {
    "a priori",
    "σ₀, a posteriori ÷ a priori",
    "Transformation",
    "Name",
    "Code",
    "System",
    "x",
    "y",
    "[vv]",
    "UTF-8",
    "Windows-1252",
    "Windows-1250",
    "Windows-1251",
    "Windows-1253",
}


@pytest.fixture
def german(qgis):
    use_language("de_AT")
    yield
    use_language("en")


def test_every_text_is_translated_and_none_is_left_over():
    assert set(GERMAN) == set(translatable_texts())
    same = {text for text, translated in GERMAN.items() if text == translated}
    assert {text for text in same if re.search("[A-Za-z]{2}", re.sub("{.*?}", "", text))} <= SAME_IN_BOTH


def test_translations_keep_their_placeholders():
    def placeholders(text):
        return {(name, form) for _, name, form, _ in Formatter().parse(text) if name}

    assert [text for text, translated in GERMAN.items() if placeholders(text) != placeholders(translated)] == []


def dialog_texts():
    for algorithm in QgsApplication.processingRegistry().providerById("planquadrat").algorithms():
        fresh = algorithm.create()
        yield from (fresh.displayName(), fresh.group(), fresh.shortHelpString())
        yield from (output.description() for output in fresh.outputDefinitions())
        for parameter in fresh.parameterDefinitions():
            yield from (
                parameter.description(),
                parameter.help(),
                *(parameter.options() if parameter.type() == "enum" else ()),
            )


def test_no_text_of_a_dialog_bypasses_the_translation(german):
    translated = set(dialog_texts())
    use_language("en")
    assert translated & set(dialog_texts()) <= SAME_IN_BOTH


def test_reports_and_messages_speak_german(german, run):
    files = {"SURVEY": EXAMPLES / "survey.csv", "SHEET_POINTS": EXAMPLES / "sheet_points.csv"}
    report = run("fitsurvey", **files, DPI=150, NOMINAL_SCALE=2880).report
    assert all(word in report for word in ("Passpunkt", "Restklaffung", "Papiereingang"))
    assert " the " not in report
    with pytest.raises(QgsProcessingException, match="hat keine Spalte"):
        run("adjustnetwork", POINTS=files["SURVEY"], OBSERVATIONS=files["SURVEY"])
