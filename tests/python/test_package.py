import io
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pandas as pd
import pytest

import loeve
from loeve._child import CHILD


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(size=count)


def monthly():
    t = np.arange(96)
    months = pd.date_range("2015-01-01", periods=96, freq="MS", name="month")
    return pd.Series(50 + t / 5 + 6 * np.sin(2 * np.pi * t / 12) + noise(96), months, name="sales")


@pytest.fixture(scope="module")
def fit():
    return loeve.fit(monthly())


def first_mean(fit):
    return fit.forecast(1)["mean"].iloc[0]


def test_a_forecast_follows_the_calendar(fit):
    table = fit.forecast(12, quantiles=[0.1, 0.9])
    assert table.index.equals(pd.date_range("2023-01-01", periods=12, freq="MS"))
    assert list(table) == ["mean", "sd_latent", "sd_observed", "lower", "upper", "q0.1", "q0.9"]
    t = np.arange(96, 108)
    assert np.abs(table["mean"] - 50 - t / 5 - 6 * np.sin(2 * np.pi * t / 12)).max() < 2
    assert fit.summary["periods"][0]["words"] == "1 year"


def test_every_method_answers(fit, tmp_path):
    parts = fit.components()
    assert np.allclose(parts.filter(regex="^part_").sum(axis=1), parts["mean"])
    x = fit.ahead(5)
    assert fit.sample(x, count=7, observed=True).shape == (5, 7)
    assert np.allclose(fit.kernel(x), fit.kernel(x).T)
    assert fit.spectrum().to_numpy().dtype == complex
    assert fit.spectrogram(x).index.equals(fit.kernel(x).index)
    assert fit.evaluate(monthly())["rmse"] < 1.5
    assert fit.update(fit.forecast(3)["mean"]).ahead(1)[0] == pd.Timestamp("2023-04-01")
    assert len(fit.plot().lines) == 2
    assert "<svg" in fit._repr_html_()
    fit.report(tmp_path / "report.html")
    assert "a cycle of 1 year" in (tmp_path / "report.html").read_text()


def test_models_cross_between_python_and_the_program(fit, tmp_path, program):
    fit.save(tmp_path / "model.safetensors")
    text = program("predict", "model.safetensors", "--ahead", 3)
    assert np.allclose(pd.read_csv(io.StringIO(text), index_col=0), fit.forecast(3), rtol=1e-14)
    monthly().to_csv(tmp_path / "sales.csv")
    program("train", "--data", "sales.csv", "--out", "run", "--no-report")
    assert np.allclose(loeve.load(tmp_path / "run").forecast(3), fit.forecast(3))
    assert pickle.loads(pickle.dumps(fit)).forecast(3).equals(fit.forecast(3))


def test_fill_keeps_what_is_known():
    holed = monthly().drop(monthly().index[[10, 11]])
    holed.iloc[40] = np.nan
    table = loeve.fill(holed)
    assert table.index.equals(monthly().index)
    assert table["filled"].sum() == 3
    assert np.array_equal(table["sales"][table["filled"] == 0], holed.dropna())


def test_anomalies_keep_the_index_and_mark_a_wild_row():
    series = monthly()
    series.iloc[30] *= 3
    table = loeve.anomalies(series, bounds=(0, None))
    assert table.index.equals(series.index)
    assert list(table.columns) == ["sales", "mean", "lower", "upper", "p", "wild"]
    assert table["wild"].idxmax() == table["p"].idxmin() == series.index[30]


def test_holidays_are_dates_or_a_mapping_and_covariates_may_have_holes():
    days = pd.date_range("2024-01-01", periods=119)
    series = pd.Series(np.where(days.day_of_week > 4, 40, 100) + noise(119), days)
    for holidays in (["2024-05-01"], {pd.Timestamp("2024-05-01").date(): "May Day"}):
        assert loeve.fit(series, holidays=holidays).forecast(3)["mean"].iloc[2] < 50
    holed = pd.DataFrame({"temp": np.where(days.day > 20, np.nan, days.day)}, days)
    with pytest.warns(loeve.LoeveWarning, match="temp"):
        assert loeve.fit(series, covariates=holed).summary["rows"] == 119


def test_a_time_zone_is_carried_over_a_change_of_clock():
    days = pd.date_range("2024-02-01", periods=55, tz="Europe/Berlin")
    table = loeve.fit(pd.Series(noise(55), days)).forecast(10)
    assert table.index.equals(pd.date_range("2024-03-27", periods=10, tz="Europe/Berlin"))


def test_covariates_curves_and_fields():
    table = pd.DataFrame({"heat": noise(80, 1), "day": ["work", "work", "rest", "work"] * 20})
    y = 2 * table["heat"] + 5 * (table["day"] == "work") + noise(80) / 10
    fit = loeve.fit(np.arange(80), y, covariates=table)
    found = fit.predict([80], covariates={"day": ["work"], "heat": [1.0]})["mean"]
    assert found.iloc[0] == pytest.approx(7, abs=0.2)
    assert "part_heat" in fit.components()

    x = np.tile(np.arange(6.0), 20)
    curves = loeve.fit(x, x + noise(20).repeat(6) + noise(120) / 20, series=np.arange(120) // 6)
    completed = curves.predict([5], given=pd.Series([2.0, 3.0], [0, 1]))["mean"]
    assert completed.iloc[0] == pytest.approx(7, abs=0.3)

    places = pd.DataFrame({"east": noise(60, 2), "north": noise(60, 3)})
    field = loeve.fit(places, places["east"] + noise(60) / 100)
    assert np.allclose(field.predict(places[["north", "east"]])["mean"], places["east"], atol=0.05)


def test_errors_and_warnings_are_pythons(fit):
    with pytest.raises(ValueError, match='transform="log" needs values of at least 0'):
        loeve.fit(noise(30), transform="log")
    with pytest.raises(ValueError, match="did you mean 'noise'"):
        loeve.fit(noise(30), nois="robust")
    with pytest.raises(ValueError, match="3 rows, but y has 2"):
        loeve.fit([1, 2, 3], [1, 2])
    with pytest.raises(ValueError, match="must hold dates"):
        fit.predict([1.5])
    with pytest.warns(loeve.LoeveWarning, match="predicts that constant"):
        loeve.fit(np.ones(20))


def test_a_killed_child_loses_no_fit(fit):
    before = first_mean(fit)
    os.kill(CHILD.pid, signal.SIGKILL)
    assert first_mean(fit) == before


def test_ctrl_c_stops_a_fit_and_leaves_python_usable(fit):
    before = first_mean(fit)
    threading.Timer(0.5, signal.pthread_kill, [threading.get_ident(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        loeve.fit(noise(100), model="network", training={"iterations": 10**7})
    assert first_mean(fit) == before


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_threads_forks_and_joblib_agree(fit):
    expected = [first_mean(fit)] * 4
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(first_mean, [fit] * 4)) == expected
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map(first_mean, [fit] * 4) == expected
    with joblib.Parallel(2) as workers:
        assert (
            workers(joblib.delayed(lambda: fit.forecast(1).iloc[0, 0])() for _ in range(4))
            == expected
        )


def test_the_child_ends_with_a_killed_parent():
    script = """
import os, threading, loeve
loeve.fit([1.0, 3.0, 2.0])
print(loeve._child.CHILD.pid, flush=True)
threading.Timer(0.3, os.kill, [os.getpid(), 9]).start()
loeve.fit([1.0, 3.0, 2.0], model="network", training={"iterations": 10**7})
"""
    # The child shares the parent's standard error, so this returns only once both have ended.
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert done.returncode == -signal.SIGKILL, done.stderr
    assert int(done.stdout) > 0


def test_the_versions_agree(program):
    assert program("--version") == f"loeve {loeve.__version__}\n"
