"""A script written against version 0.2. It must pass unchanged for good."""

import numpy as np
import pytest

import loeve
from loeve.sklearn import Regressor

X = np.arange(48.0)
Y = np.sin(X * np.pi / 3) + 0.05 * np.sin(X * X)
BAND = ["mean", "sd_latent", "sd_observed", "lower", "upper"]


def test_every_call_of_a_fit(tmp_path):
    fit = loeve.fit(X, Y, None, None, None, "auto", 0, periods=[6], noise="gaussian")
    assert fit.summary["periods"][0]["period"] == pytest.approx(6)
    table = fit.predict(
        x=[1.5],
        quantiles=[0.5],
        level=0.9,
        derivative=True,
        components=True,
        y_err=0.1,
        series=None,
        covariates=None,
        given=None,
    )
    assert list(table)[:9] == [*BAND, "slope", "sd_slope", "q0.5", "part_trend"]
    assert list(fit.ahead(steps=2)) == [48, 49]
    assert list(fit.forecast(steps=2, quantiles=[0.1], level=0.8)) == [*BAND, "q0.1"]
    assert "part_cycle_6" in fit.components(x=None, series=None, covariates=None)
    paths = fit.sample([1, 2], 3, seed=1, observed=True, prior=False, series=None, covariates=None)
    assert list(paths) == ["sample_1", "sample_2", "sample_3"]
    assert fit.evaluate(x=X, y=Y, y_err=None, series=None, covariates=None)["rmse"] < 0.1
    for refit in (False, True):
        assert fit.update([48.0], [0.0], None, None, None, refit=refit).ahead(1)[0] == 49
    assert fit.kernel(x=[0, 6]).shape == (2, 2)
    assert fit.spectrum().index.name == "frequency"
    assert fit.plot(axes=None).get_xlabel() == "x"
    fit.report(path=tmp_path / "report.html")
    assert "<svg" in (tmp_path / "report.html").read_text()
    fit.save(path=tmp_path / "model.safetensors")
    assert loeve.load(path=tmp_path / "model.safetensors").summary == fit.summary
    assert loeve.Fit((tmp_path / "model.safetensors").read_bytes()).summary == fit.summary


def test_filling_and_the_estimator():
    filled = loeve.fill(x=X, y=np.where(X == 7, np.nan, Y), covariates=None, level=0.9, seed=1)
    assert list(filled) == ["y", "filled", "lower", "upper"]
    assert filled["y"][7] == pytest.approx(Y[7], abs=0.15)
    regressor = Regressor("auto", "auto", "auto", None, 0).fit(X[:, None], Y)
    mean, sd = regressor.predict([[7.0]], return_std=True)
    assert abs(mean[0] - Y[7]) < 3 * sd[0]
    assert isinstance(regressor.fit_, loeve.Fit)
    assert issubclass(loeve.LoeveWarning, UserWarning)
    assert loeve.__version__ >= "0.2.0"
