import uuid

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windbayes as wb
from windbayes.tables.turbines import Turbines, label

IDS = {
    "text": lambda n: f"WTG/{n} é$",
    "zero-padded": lambda n: f"{n:03}",
    "float": lambda n: n / 2,
    "tuple": lambda n: ("north", n),
    "mixed": lambda n: n if n % 2 else f"T{n}",
    "huge": lambda n: 10**30 + n,
    "uuid": lambda n: uuid.UUID(int=n),
    "stamp": lambda n: pd.Timestamp(2020, 1, n),
}


@pytest.mark.parametrize("categorical", [False, True])
@pytest.mark.parametrize("kind", IDS)
def test_ids_of_any_type_fit_save_and_predict(scada, sites, tmp_path, kind, categorical):
    model = wb.TwoStep(2000, ["rix"])
    expected = wb.predict(model.fit(scada.query("turbine < 12"), sites), scada)
    train = scada["turbine"] < 12
    for table in (scada, sites):
        ids = pd.Series([IDS[kind](n) for n in table["turbine"]], dtype=object)
        table["turbine"] = ids.astype("category") if categorical else ids
    wb.save(model.fit(scada[train], sites), tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(wb.predict(wb.load(tmp_path / "fit.nc"), scada), expected)


def test_numbers_match_across_types():
    assert {label(x) for x in (7, 7.0, "7", np.int8(7), np.float32(7))} == {"7"}


def test_ids_sort_naturally():
    table = pd.DataFrame({"turbine": ["T10", "T2", "A", "T1"]})
    assert Turbines.of(table, "scada").labels == ["A", "T1", "T2", "T10"]


@given(st.lists(st.integers(-5, 50) | st.text("ab1²", max_size=3).map("T".__add__), min_size=1))
def test_codes_and_rows_lead_back_to_the_ids(ids):
    turbines = Turbines.of(pd.DataFrame({"turbine": pd.Series(ids, dtype=object)}), "scada")
    assert [turbines.labels[code] for code in turbines.codes] == list(map(str, ids))
    for name, rows in zip(turbines.labels, turbines.rows(), strict=True):
        assert list(rows) == [i for i, turbine in enumerate(ids) if str(turbine) == name]
