"""Long and wide tables, arrays, and the calls that work on many series."""

import doctest
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from dask.distributed import Client, LocalCluster

import loeve
from loeve import _calls, _each, _fit

DAYS = pd.date_range("2024-01-01", periods=70, name="day")
RANDOM = np.random.default_rng(0)
WEEK = 5 * np.sin(2 * np.pi * np.arange(70) / 7)
WIDE = (
    pd.DataFrame({"north": 50 + WEEK, "south": 20 - WEEK}, DAYS) + RANDOM.normal(size=(70, 2)) / 3
)
SHOPS = WIDE.reset_index().melt("day", var_name="shop", value_name="sales")
NAMES = {"x": "day", "y": "sales", "each": "shop"}


@pytest.fixture(scope="module")
def ahead():
    return loeve.forecast(SHOPS, 7, **NAMES)


@pytest.mark.parametrize("module", [_calls, _each, _fit])
def test_the_docstrings_examples(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    months = pd.date_range("2015-01-01", periods=96, freq="MS")
    t = np.arange(96)
    sales = pd.Series(50 + t / 5 + 6 * np.sin(t * np.pi / 6) + np.sin(t * t), months, name="sales")
    names = {"loeve": loeve, "sales": sales, "shops": SHOPS, "fit": loeve.fit(sales)}
    result = doctest.testmod(module, globs=names)
    assert result.attempted > 0 and result.failed == 0


def test_a_long_table_gives_each_series_its_own_forecast(ahead):
    assert ahead.shop.to_list() == ["north"] * 7 + ["south"] * 7
    assert ahead.day.iloc[7] == pd.Timestamp("2024-03-11")
    assert ahead["mean"][7:].to_list() == loeve.forecast(WIDE.south, 7)["mean"].to_list()
    assert ahead["mean"][:7].to_numpy() == pytest.approx(50 + WEEK[:7], abs=0.5)


def test_every_kind_of_table_gives_the_same(ahead):
    as_text = SHOPS.assign(day=SHOPS.day.dt.strftime("%Y-%m-%d"))
    in_polars = pl.DataFrame({name: as_text[name].to_list() for name in as_text})
    for table in (as_text, in_polars, SHOPS.set_index(["shop", "day"])):
        assert loeve.forecast(table, 7, each="shop")["mean"].to_list() == ahead["mean"].to_list()
    for table in (WIDE, WIDE.reset_index(), xr.DataArray(WIDE).T, WIDE.to_xarray()):
        wide = loeve.forecast(table, 7)
        assert wide.channel.to_list() == ahead.shop.to_list()
        assert wide["mean"].to_list() == ahead["mean"].to_list()


def test_what_is_unclear_is_refused_with_the_way_out():
    with pytest.raises(ValueError, match="each='shop'"):
        loeve.fit(SHOPS)
    with pytest.raises(ValueError, match="not one of the table's columns 'day', 'shop'"):
        loeve.fit(SHOPS, y="price")
    with pytest.raises(ValueError, match="dayfirst"):
        loeve.fit(pd.Series([1, 2, 3], ["01/02/2024", "02/02/2024", "03/02/2024"]))


def test_a_series_that_fails_is_named_and_left_out(ahead):
    table = pd.concat([pd.DataFrame({"day": DAYS[:2], "shop": "new", "sales": np.nan}), SHOPS])
    with pytest.warns(loeve.LoeveWarning, match="'new' failed"):
        assert loeve.forecast(table, 7, **NAMES).equals(ahead)


def test_future_covariates_are_rows_without_y():
    table = pd.DataFrame({"day": DAYS, "heat": RANDOM.normal(size=70)})
    table["sales"] = (10 + 3 * table.heat + RANDOM.normal(size=70) / 10)[:67]
    found = loeve.forecast(table, 3, y="sales", covariates=["heat"])
    assert found["mean"].to_numpy() == pytest.approx(10 + 3 * table.heat[67:], abs=0.3)
    fit = loeve.fit(table, y="sales", covariates="heat")
    assert fit.predict(table[67:])["mean"].to_numpy() == pytest.approx(found["mean"], abs=0.01)
    assert fit.evaluate(table)["rows"] == 67


def test_a_backtest_has_a_row_for_each_series_and_horizon():
    scores = loeve.backtest(SHOPS, 3, **NAMES)
    assert scores[["shop", "horizon"]].to_numpy().tolist() == [
        [shop, step] for shop in WIDE for step in (1, 2, 3)
    ]
    assert scores.crps.mean() < scores.seasonal_naive_crps.mean()


def test_answers_are_indexed_as_their_input():
    shuffled = SHOPS.sample(frac=1, random_state=0)
    shuffled.loc[30, "sales"] = 90
    found = loeve.anomalies(shuffled, **NAMES)
    assert found.index.equals(shuffled.index) and found.sales.equals(shuffled.sales)
    assert found.p.idxmin() == 30
    holed = WIDE[::-1].copy()
    holed.iloc[10:15, 0] = np.nan
    whole = loeve.fill(holed)
    assert whole.index.equals(holed.index) and whole.south.equals(holed.south)
    assert list(whole.columns[:5]) == [
        "north",
        "south",
        "north_filled",
        "north_lower",
        "north_upper",
    ]
    assert (whole.north - WIDE.north).abs().max() < 1.5 and whole.north_filled.sum() == 5


def test_channels_answer_for_each_in_turn():
    fit = loeve.fit(WIDE[:60])
    assert fit.forecast(2).channel.to_list() == ["north", "north", "south", "south"]
    assert fit.sample(DAYS[60:], 3, channel="south").shape == (10, 4)
    assert fit.evaluate(WIDE[60:])["channels"]["south"]["rows"] == 10
    assert fit.update(WIDE[60:]).ahead(1)[0] == pd.Timestamp("2024-03-11")
    assert list(fit.spectrum().columns) == ["channel", "other", "frequency", "coherence", "delay"]
    assert [panel.get_ylabel() for panel in fit.plot()] == ["north", "south"]


def test_a_wide_array_is_a_map_and_is_drawn_as_a_picture():
    heights = np.add.outer(np.sin(np.arange(20) / 3), np.arange(16) / 9)
    holed = heights.copy()
    holed[5:8, 5:8] = np.nan
    assert np.abs(loeve.fill(holed, model="mixture").value.unstack() - heights).max().max() < 0.05
    picture = loeve.fit(xr.DataArray(holed, dims=["u", "v"]), model="mixture").plot().collections[0]
    assert picture.get_array().shape == (16, 20)


def test_a_run_of_many_series_opens(tmp_path, program, ahead):
    SHOPS.to_csv(tmp_path / "shops.csv", index=False)
    program("train", "--data", "shops.csv", "--each", "shop", "--out", "run")
    for fits in (
        loeve.load(tmp_path / "run"),
        pickle.loads(pickle.dumps(loeve.fit(SHOPS, **NAMES))),
    ):
        assert fits.forecast(7)["mean"].to_numpy() == pytest.approx(ahead["mean"], abs=1e-3)


def test_a_plain_period_counts_rows_and_parameters_have_units():
    fit = loeve.fit(WIDE.north, periods=7)
    assert fit.summary["periods"][0]["days"] == 7
    table = fit.parameters
    assert table[table.name == "period"].iloc[0][["value", "unit"]].to_list() == [
        pytest.approx(604800),
        "second",
    ]
    assert table[table.part == "noise"].value.iloc[0] == pytest.approx(1 / 3, rel=0.35)
    assert set(fit.history.candidate) <= {one["name"] for one in fit.summary["candidates"]}


def test_a_countrys_holidays():
    days = pd.date_range("2021-01-01", "2023-06-30")
    sales = pd.Series(
        100 - 40 * ((days.month == 7) & (days.day == 4)) + RANDOM.normal(size=len(days)), days
    )
    assert loeve.forecast(sales, 4, holidays="US")["mean"].iloc[-1] < 80
    with pytest.raises(ValueError, match="no known country"):
        loeve.fit(sales, holidays="XX")


def test_the_plot_follows_the_fit_through_a_gap():
    line = loeve.fit(WIDE.north.drop(DAYS[30:44])).plot(ahead=5).lines[0]
    assert len(line.get_ydata()) == 75
    assert line.get_ydata()[30:44] == pytest.approx(50 + WEEK[30:44], abs=1)


def test_the_manuals_recipe_for_dask(ahead):
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        batches = [part for _, part in SHOPS.groupby(SHOPS.groupby("shop").ngroup() % 2)]
        futures = client.map(loeve.forecast, batches, steps=7, **NAMES, threads=1)
        result = pd.concat(client.gather(futures), ignore_index=True)
    assert result.equals(ahead)


def test_channels_show_each_ones_parameters_kernel_spectrum_and_slopes():
    fit, x = loeve.fit(WIDE), WIDE.index[:3]
    south = fit.channel("south")

    def of_south(table):
        return table[table["channel"] == "south"].drop(columns="channel")

    assert list(of_south(fit.parameters)["value"]) == list(south.parameters["value"])
    assert np.array_equal(of_south(fit.kernel(x)), south.kernel(x))
    density = of_south(fit.spectrogram(x))
    variance = np.trapezoid(density, density.columns.astype(float))
    own = south.spectrogram(x)
    assert variance == pytest.approx(np.trapezoid(own, own.columns), rel=1e-6)
    assert fit.predict(x, derivative=True)["sd_slope"].gt(0).all()
