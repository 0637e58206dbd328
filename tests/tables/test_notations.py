"""Numbers and angles."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planquadrat.formats.tables.angles import from_radians, parse_angle, to_radians
from planquadrat.formats.tables.table import Column, Table, guard_formula, unguard_formula
from planquadrat.geodesy.choices import AngleUnit
from planquadrat.geodesy.errors import InputError

DEGREES = 12 + 34 / 60 + 56.7 / 3600


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        *(
            (text, DEGREES)
            for text in [
                "12°34′56.7″",
                "12°34'56.7\"",
                "12° 34' 56,7''",
                "12-34-56.7",
                "12 34 56,7",
                "12:34:56.7",
                "12º34’56.7”",
                "12d34m56.7s",
            ]
        ),
        ("−0°30′", -0.5),
        ("-0-30-00", -0.5),
        ("12°", 12),
        ("12,5°", 12.5),
        ("12°30.5′", 12 + 30.5 / 60),
        ("360°00′00″", 360),
        ("725 00 00", 725),
        ("13.9804g", 12.58236),
        ("100 gon", 90),
        ("13g 98c 04cc", 12.58236),
    ],
)
def test_angle_notations(text, degrees):
    assert math.degrees(parse_angle(text)[0]) == pytest.approx(degrees, abs=1e-12)


@pytest.mark.parametrize(
    "text", ["12°61′", "12-34-60.1", "12-60-00", "12.5°30′", "12°34′56″7x", "12 34", "°", "1-2-3-4"]
)
def test_bad_angles(text):
    with pytest.raises(ValueError, match="angle|less than"):
        parse_angle(text)


@pytest.mark.parametrize(
    ("packed", "degrees"),
    [(12.3, 12.5), (12.34567, DEGREES), (-0.3, -0.5), (0.29, 29 / 60), (359.5959, 360 - 1 / 3600)],
)
def test_packed_angles(packed, degrees):
    radians = to_radians(np.array([packed]), AngleUnit.PACKED)
    assert np.degrees(radians[0]) == pytest.approx(degrees, abs=1e-12)
    assert from_radians(radians, AngleUnit.PACKED)[0] == pytest.approx(packed, abs=1e-10)


def numbers(cells, delimiter=";"):
    table = Table("t.csv", [Column("east", cells)], range(2, len(cells) + 2), delimiter=delimiter)
    return table.numbers(table.columns[0]).tolist()


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1234,5", "−2,25"], [1234.5, -2.25]),
        (["5.300.108,11", "1.234", "12,5"], [5300108.11, 1234, 12.5]),
        (["5,300,108.11", "1,234"], [5300108.11, 1234]),
        (["5'300'108.11", "1 234,5", "1\u00a0234"], [5300108.11, 1234.5, 1234]),
        (["1.234", "446.313"], [1.234, 446.313]),
        (["1,234", "446,313"], [1.234, 446.313]),
        (["1.234", "5.300.108"], [1234, 5300108]),
        (["1,5E+03", 7, 2.5], [1500, 7, 2.5]),
    ],
)
def test_numbers(cells, values):
    assert numbers(cells) == values


@pytest.mark.parametrize(
    ("cells", "delimiter", "message"),
    [
        (["987,65", "1.234"], ";", "row 3: '1.234'.*ambiguous"),
        (["1,234"], ",", "row 2: '1,234'.*ambiguous"),
        (["1", "1_000"], ";", "row 3: '1_000'.*not a number"),
        (["inf"], ";", "not a number"),
        (["1e999"], ";", "not a number"),
        (["1.2.3"], ";", "not a number"),
    ],
)
def test_ambiguous_or_bad_numbers(cells, delimiter, message):
    with pytest.raises(InputError, match=message):
        numbers(cells, delimiter)


@given(st.text("0123456789.,-− °'\"′″gce:"))
def test_any_text_is_an_angle_or_a_value_error(text):
    try:
        value = parse_angle(text)[0]
    except ValueError as error:
        assert "angle" in str(error) or "less than" in str(error)
    else:
        assert math.isfinite(value)


@given(st.integers(0, 720), st.integers(0, 59), st.integers(0, 5999))
def test_packed_and_marked_angles_agree(degrees, minutes, hundredths):
    packed = to_radians(np.array([float(f"{degrees}.{minutes:02}{hundredths:04}")]), AngleUnit.PACKED)[0]
    assert packed == pytest.approx(parse_angle(f"{degrees}°{minutes}′{hundredths / 100}″")[0], abs=1e-14)


@given(st.text("'=+-@ a1"))
def test_guarded_text_comes_back(text):
    assert unguard_formula(guard_formula(text)) == text
    assert not guard_formula(text).startswith(("=", "@"))
