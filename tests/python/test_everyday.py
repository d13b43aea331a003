import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import loeve

DAYS = pd.date_range("2024-01-01", periods=100)


def shops(count, seed=0):
    random = np.random.default_rng(seed)
    table = pd.DataFrame({"unique_id": np.repeat(range(count), 100), "ds": np.tile(DAYS, count)})
    return table.assign(y=100 + 10 * random.normal(size=len(table)))


def test_each_series_has_random_numbers_of_its_own():
    fits = loeve.fit(shops(25))
    alone = sum(fit.sample(fit.ahead(1), 500, observed=True) for fit in fits.values())
    together = fits.sample(1, count=500, observed=True).drop(columns=["unique_id", "ds"]).sum()
    assert alone.iloc[0].std() == pytest.approx(50, rel=0.15)
    assert together.std() == pytest.approx(50, rel=0.15)


def test_many_series_take_covariates_and_outlive_an_update_and_a_save(tmp_path):
    table = shops(2).assign(rain=np.random.default_rng(1).normal(size=200))
    table["y"] = table["y"] / 10 - 5 * table["rain"]
    past, future = table[table.ds < DAYS[90]], table[table.ds >= DAYS[95]]
    fits = loeve.fit(past, covariates="rain").update(table[table.ds < DAYS[95]])
    fits.save(tmp_path / "run")
    found = fits.forecast(5, covariates=future.iloc[::-1])
    assert list(found.columns[:3]) == ["unique_id", "ds", "mean"]
    assert np.abs(found["mean"] - future["y"].to_numpy()).max() < 4
    opened = loeve.load(tmp_path / "run")
    assert np.allclose(opened.predict(future)["mean"], found["mean"])
    assert opened.sample(5, count=3, covariates=future).shape == (10, 5)
    with pytest.raises(ValueError, match="no model of the series 7"):
        fits.update(future.assign(unique_id=7))


def test_a_month_of_daily_updates_finds_one_fault():
    hours = pd.date_range("2024-03-04", periods=24 * 51, freq="h", tz="Australia/Melbourne")
    noise = np.random.default_rng(0).normal(size=len(hours))
    load = pd.Series(50 + 10 * np.sin(2 * np.pi * hours.hour / 24) + noise, hours, name="load")
    load.iloc[24 * 40 + 5 : 24 * 40 + 15] += 9
    fit, found = loeve.fit(load[: 24 * 21]), []
    for day in range(21, 51):
        new = load[24 * day : 24 * day + 24]
        found += fit.anomalies(new, events=True).to_dict("records")
        fit = fit.update(new[fit.anomalies(new)["wild"].to_numpy() == 0])
    assert [(one["start"], one["kind"]) for one in found] == [(hours[24 * 40 + 5], "shift")]
    assert found[0]["size"] == pytest.approx(9, abs=1.5)


def test_events_and_backtests_are_tables():
    table = shops(2)
    table.loc[150, "y"] += 100
    found = loeve.anomalies(table, events=True)
    assert found[["unique_id", "start", "kind"]].to_numpy().tolist() == [[1, DAYS[50], "spike"]]
    rows = loeve.backtest(table, 3, origins=["2024-03-01"], by="row")
    assert list(rows.columns[:5]) == ["unique_id", "origin", "ds", "y", "mean"]
    scores = loeve.backtest(table, 3, origins=["2024-03-01"], by="origin")
    assert list(scores["origin"]) == [pd.Timestamp("2024-03-01")] * 2
    assert np.allclose(scores["bias"], (rows["mean"] - rows["y"]).groupby(rows["unique_id"]).mean())
    wide = table.pivot(index="ds", columns="unique_id", values="y")
    assert len(loeve.backtest(wide, 3, origins=2, by="channel")) == 2


def test_polars_comes_back_with_several_bands_over_a_length():
    table = shops(2)
    given = pl.DataFrame({name: table[name].to_numpy() for name in table})
    fits = pickle.loads(pickle.dumps(loeve.fit(given)))
    for found in (
        loeve.forecast(given, "7D", level=[0.8, 0.95]),
        fits.forecast("7D", level=[0.8, 0.95]),
    ):
        assert isinstance(found, pl.DataFrame)
        assert len(found) == 14
        assert found.columns[-4:] == ["lower_80", "upper_80", "lower_95", "upper_95"]
        assert np.allclose(found["upper_80"], loeve.forecast(table, 7, level=0.8)["upper"])
    assert fits[0].forecast(2).columns[:2] == ["ds", "mean"]


def test_a_long_history_leaves_room_for_the_forecast():
    values = pd.Series(np.random.default_rng(0).normal(size=450))
    low, high = loeve.fit(values).plot(ahead=20).get_xlim()
    assert 20 / (high - low) > 0.2


def test_joint_paths_do_not_depend_on_the_unit_of_x():
    random = np.random.default_rng(0)
    y = random.normal(size=80) + 0.3 * random.normal(size=(3, 80))
    for step in (1, 1e-4):
        x = np.tile(np.arange(80) * step, 3)
        table = pd.DataFrame({"name": np.repeat(list("abc"), 80), "x": x, "y": y.ravel()})
        paths = loeve.fit(table, x="x", y="y", each="name").sample(6, count=1000, observed=True)
        correlations = np.corrcoef(paths.iloc[:, 2:])
        assert abs(correlations[1, 2]) < 0.15
        assert correlations[1, 7] > 0.8
