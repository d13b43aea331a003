"""What Python hands over means the same to the program, in whatever form it comes."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import loeve
from loeve.sklearn import Regressor

DAYS = pd.date_range("2024-01-01", periods=70, name="day")
RANDOM = np.random.default_rng(0)
WEATHER = pd.DataFrame(RANDOM.normal(size=(70, 2)), DAYS, ["heat", "wind"])
SALES = (3 * WEATHER.heat - WEATHER.wind + RANDOM.normal(size=70) / 10).rename("sales")


@pytest.fixture(scope="module")
def fit():
    return loeve.fit(SALES[:60], covariates=WEATHER[:60])


def means(fit, covariates):
    return fit.forecast(10, covariates=covariates)["mean"].to_list()


def test_covariates_are_paired_by_their_index(fit):
    expected = means(fit, WEATHER[60:])
    assert means(fit, WEATHER[::-1]) == expected
    assert means(loeve.fit(SALES[:60], covariates=WEATHER[::-1]), WEATHER[60:]) == expected
    with pytest.raises(ValueError, match="no row for 2024-03-01"):
        means(fit, WEATHER[:10])


def test_an_index_that_says_nothing_leaves_the_order(fit):
    expected = means(fit, WEATHER[60:])
    assert means(fit, WEATHER.reset_index(drop=True)[60:]) == expected
    assert means(fit, WEATHER[60:].to_numpy()) == expected


def test_columns_of_one_table_are_paired_by_their_labels(fit):
    table = WEATHER.assign(sales=SALES).reset_index()[:60]
    other = loeve.fit(table.day, table.sales[::-1], covariates=table[["heat", "wind"]][::-1])
    assert means(other, WEATHER) == means(fit, WEATHER)


def test_polars_keeps_its_names_and_xarray_its_dates(fit):
    swapped = pl.DataFrame({name: WEATHER[name][60:].to_numpy() for name in ("wind", "heat")})
    assert means(fit, swapped) == means(fit, WEATHER)
    assert loeve.fit(xr.DataArray.from_series(SALES[:60])).ahead(1)[0] == DAYS[60]


def test_the_regressor_takes_dates_in_any_unit():
    days = DAYS.to_numpy()[:, None]
    model = Regressor().fit(days.astype("datetime64[us]"), np.sin(np.arange(70) / 5))
    assert model.predict(days.astype("datetime64[ns]"))[10] == pytest.approx(np.sin(2), abs=0.01)


def test_two_covariates_of_one_name_are_refused():
    with pytest.raises(ValueError, match="two covariates are called 'a'"):
        loeve.fit(SALES, covariates=WEATHER.set_axis(["a", "a"], axis=1))


def test_a_curve_is_one_as_an_integer_and_as_a_float():
    curve = np.repeat(np.arange(8), 5)
    curves = loeve.fit(np.tile(np.arange(5), 8), curve + RANDOM.normal(size=40) / 9, series=curve)
    assert curves.predict([2], series=7.0).equals(curves.predict([2], series=7))


def test_no_setting_is_ignored(tmp_path):
    with pytest.raises(ValueError, match="each"):
        loeve.fit(SALES, data={"each": "shop"})
    with pytest.raises(ValueError, match="separator"):
        loeve.fit(SALES, data={"separator": ";"})
    kept = loeve.fit(SALES, out=tmp_path / "run", report=False)
    assert loeve.load(tmp_path / "run").forecast(1).equals(kept.forecast(1))


def test_settings_may_be_numpy_scalars_and_durations():
    week = pd.Series(np.arange(70) % 7 + RANDOM.normal(size=70) / 9, DAYS)
    for period in (pd.Timedelta("7D"), np.timedelta64(7, "D")):
        found = loeve.fit(week, periods=[period], training={"iterations": np.int64(50)})
        assert "part_cycle_1w" in found.forecast(1, components=np.True_)


def test_a_failed_save_leaves_nothing(fit, tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(OSError):
        fit.save(tmp_path / "taken")
    assert [file.name for file in tmp_path.iterdir()] == ["taken"]


def test_a_fixed_offset_survives_saving(tmp_path):
    zone = datetime.timezone(datetime.timedelta(hours=5, minutes=30))
    hours = pd.date_range("2024-01-01", periods=96, freq="h", tz=zone)
    before = loeve.fit(pd.Series(np.sin(np.arange(96) * np.pi / 12), hours))
    before.save(tmp_path / "model.safetensors")
    after = loeve.load(tmp_path / "model.safetensors")
    assert after.predict(["2024-01-03 12:00"]).equals(before.predict(["2024-01-03 12:00"]))
    assert str(after.ahead(1)[0]) == "2024-01-05 00:00:00+05:30"
