import os
import subprocess
import sys
from decimal import Decimal

import holidays
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import tifffile
import xarray as xr

import loeve
from loeve._data import Rows
from loeve._settings import KEYWORDS, config_of
from loeve.sklearn import Regressor

DAYS = pd.date_range("2023-01-01", periods=60, name="day")
SALES = pd.Series(14 + np.sin(np.arange(60.0)) + np.cos(np.arange(60.0) ** 2) / 9, DAYS, name="y")
TABLE = SALES.reset_index()


def holiday_dates(given):
    arguments = {**dict.fromkeys(KEYWORDS), "holidays": given, "options": {}}
    return config_of(Rows.of(DAYS, SALES), arguments)["holiday_dates"]


def in_python(code, **variables):
    return subprocess.run(
        [sys.executable, "-c", code],
        env={**os.environ, **variables},
        capture_output=True,
        text=True,
        check=False,
    )


def test_markers_are_missing_and_anomalies_keep_their_labels():
    marked = SALES.mask(DAYS.day == 9, -9999)
    with pytest.warns(loeve.LoeveWarning, match="taken as missing in 2 rows"):
        assert loeve.fill(marked)["y"].between(12, 16).all()
    with pytest.warns(loeve.LoeveWarning):
        assert loeve.anomalies(marked).index.equals(DAYS[DAYS.day != 9])
    with pytest.raises(ValueError, match=r'data={"missing": "-200"}'):
        loeve.fit(SALES.mask(DAYS.day < 4, -200))
    assert loeve.fit(SALES.mask(DAYS.day < 4, -200), data={"missing": "-200"}).summary["rows"] == 53


def test_rows_without_a_series_or_with_one_name_twice_are_refused():
    with pytest.raises(ValueError, match="shop is null in the row at position 3"):
        loeve.forecast(TABLE.assign(shop=["a", "a", "a", None] * 15), 1, each="shop")
    words = pa.array(["a", "b", None] * 20).dictionary_encode()
    with pytest.raises(ValueError, match="shop is null"):
        loeve.forecast(pa.table({"day": DAYS, "y": SALES, "shop": words}), 1, each="shop")
    with pytest.raises(ValueError, match="two columns are called 'y'"):
        loeve.fill(pd.concat([SALES, SALES], axis=1))
    shops = pd.concat([TABLE.assign(shop=1), TABLE.assign(shop=2)])
    with pytest.raises(ValueError, match="such as 'shop' names their series"):
        loeve.fit(shops, y="y")
    assert loeve.fit(shops, y="y", data={"pool": True}).summary["rows"] == 120


def test_numbers_and_dates_mean_the_same_in_any_type():
    wanted = loeve.forecast(TABLE, 2)["mean"].to_list()
    tables = [
        TABLE.assign(y=[Decimal(repr(y)) for y in SALES]),
        TABLE.assign(y=TABLE.y.astype(object), day=TABLE.day.astype("category")),
        pd.DataFrame({"date": DAYS.strftime("%Y%m%d").astype(int), "y": SALES.array}),
        pd.DataFrame({"date": 44_927 + np.arange(60), "y": SALES.array}),
        pa.table({"day": DAYS, "y": SALES, "unused": [{"a": 1}] * 60}),
        xr.DataArray(SALES.to_numpy(), {"time": ("obs", DAYS)}, "obs"),
    ]
    for table in tables:
        ahead = loeve.forecast(table, 2)
        assert ahead["mean"].to_list() == wanted
        assert pd.Timestamp("2023-03-03") in ahead.reset_index().iloc[-1].to_list()
    price = pd.Series([Decimal(i % 9) for i in range(60)], DAYS, name="price")
    assert [one["name"] for one in loeve.fit(SALES, covariates=price).summary["effects"]] == [
        "price"
    ]


def test_periods_come_back_and_months_alone_are_no_dates():
    months = pd.Series(SALES.array, pd.period_range("2019-01", periods=60, freq="M"))
    assert loeve.forecast(months, 1).index[0] == pd.Period("2024-01")
    assert loeve.fit(months).forecast(1).index[0] == pd.Period("2024-01")
    assert loeve.fit(months).plot().lines
    with pytest.raises(ValueError, match="Jan"):
        loeve.fit(pd.Series([1.0, 2, 4], ["Jan", "Feb", "Mar"]))


def test_text_dates_keep_their_offsets_across_a_change_of_the_clock():
    hours = pd.date_range("2024-03-15", "2024-04-08", freq="h", tz="Europe/Berlin")
    load = pd.Series(np.cos(hours.hour / 24 * 2 * np.pi) + np.cos(np.arange(len(hours)) ** 2) / 20)
    from_text = loeve.forecast(load.set_axis(hours.astype(str)), 24)["mean"]
    zoned = loeve.forecast(load.set_axis(hours), 24)["mean"]
    assert from_text.to_numpy() == pytest.approx(zoned.to_numpy(), abs=0.01)


def test_calendars_of_the_holidays_package_have_every_year_and_one_name():
    assert holiday_dates(holidays.US()) == holiday_dates("US")
    assert "2030-12-25 Christmas Day" in holiday_dates(holidays.US())
    assert not any("(estimated)" in one for one in holiday_dates(holidays.SG()))
    assert len(holiday_dates("CH-Stadt Zurich")) > len(holiday_dates("CH"))


def test_a_batch_whose_only_series_fails_is_empty():
    with pytest.warns(loeve.LoeveWarning, match="'a' failed"):
        assert loeve.forecast(TABLE[:1].assign(shop="a"), 1, each="shop").empty


def test_a_random_state_seeds_the_estimator():
    fitted = Regressor(random_state=np.random.RandomState(0)).fit(np.c_[0:60], SALES)
    assert fitted.score(np.c_[0:60], SALES) > 0.9


def test_the_child_needs_no_system_zones_and_ignores_mpi():
    code = "import loeve; loeve.fit([1.0, 3, 2]); pid = loeve._child.CHILD.pid\n"
    code += "print(open(f'/proc/{pid}/environ').read())"
    done = in_python(code, OMPI_COMM_WORLD_SIZE="2", OMPI_COMM_WORLD_RANK="1")
    assert "tzdata/zoneinfo" in done.stdout, done.stderr


def test_a_child_of_another_version_is_refused_and_a_crash_is_not_repeated(tmp_path):
    done = in_python("import loeve._child as c; c.VERSION = '0.1.0'; c.CHILD.call(c.Message())")
    assert "install both of one version" in done.stderr
    program = tmp_path / "crashing"
    # It passes on the greeting, and ends in the middle of the call.
    real = os.environ["LOEVE_PROGRAM"]
    program.write_text(f"#!/bin/sh\necho >> {tmp_path}/starts\ndd bs=1 count=200 | {real} serve\n")
    program.chmod(0o755)
    done = in_python("import loeve; loeve.fit([1.0, 3, 2])", LOEVE_PROGRAM=str(program))
    assert "the loeve program ended" in done.stderr
    assert (tmp_path / "starts").read_text() == "\n"


def test_a_mask_beside_a_tiff_makes_holes(tmp_path):
    tifffile.imwrite(tmp_path / "map.tif", np.arange(12.0).reshape(3, 4))
    tifffile.imwrite(tmp_path / "map.tif.msk", np.uint8(255) * np.tri(3, 4, dtype=np.uint8))
    command = [os.environ["LOEVE_PROGRAM"], "inspect", "--data", tmp_path / "map.tif"]
    assert '"rows": 6,' in subprocess.check_output(command, text=True)
