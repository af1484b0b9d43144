import pandas as pd
import pytest

from windbayes.io.spreadsheets import csv_text


@pytest.mark.parametrize(
    ("text", "written"),
    [("-0.25", "-0.25"), ("+3%", "+3%"), ("-1+A1", "'-1+A1"), ("=1", "'=1"), (" @a", "' @a")],
)
def test_formulas_are_made_inert_and_signed_numbers_are_not(text, written):
    assert csv_text(pd.DataFrame({"cell": [text]})) == f"cell\r\n{written}\r\n"
