"""Decimal and thousands marks."""

import pytest

from tests.series.helpers import table


@pytest.mark.parametrize(
    "cells",
    [
        ("1.234,5", "987", "1.000", "2"),
        ("1,234.5", "987", "1,000", "2"),
        ("1 234,5", "987", "1\xa0000", "2"),
        ("1'234.5", "987", "1e3", "+2"),
    ],
)
def test_thousands_marks(values, cells):
    assert values(table("n;load", (f"{n};{cell}" for n, cell in enumerate(cells)))) == [1234.5, 987, 1000, 2]


def test_a_mark_in_doubt_is_asked_about(values, refusal):
    text = "n;load\n0;1.234\n1;987\n2;1.500\n3;2\n"
    assert "set decimal" in refusal(text)
    assert values(text, decimal=",") == [1234, 987, 1500, 2]
    assert values(text, decimal=".") == [1.234, 987, 1.5, 2]
