"""What a release pickled must open for good, and say what it said then."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"


def unpickled(name):
    return pickle.loads((FIXTURES / name).read_bytes())


@pytest.mark.parametrize("release", ["release_0_2", "release_0_3"])
def test_a_pickled_fit_forecasts_as_it_did(release):
    forecast = unpickled(f"{release}/fit.pickle").forecast(3)
    expected = pd.read_csv(FIXTURES / release / "pickle.csv", index_col=0)
    assert list(forecast.index.astype(str)) == list(expected.index)
    assert np.allclose(forecast, expected, rtol=0, atol=1e-6)


def test_pickled_fits_forecast_as_they_did():
    forecast = unpickled("release_0_3/fits.pickle").forecast(2)
    expected = pd.read_csv(FIXTURES / "release_0_3/each.csv")
    assert list(forecast["shop"]) == list(expected["shop"])
    assert np.allclose(forecast["mean"], expected["mean"], rtol=0, atol=1e-6)


@pytest.mark.parametrize("lacks", [[], ["has_times_"]], ids=["0.3", "as 0.2 had it"])
def test_a_pickled_estimator_predicts_as_it_did(lacks):
    estimator = unpickled("release_0_3/estimator.pickle")
    for name in lacks:
        delattr(estimator, name)
    expected = pd.read_csv(FIXTURES / "release_0_3/estimator.csv")
    predicted = estimator.predict(expected[["x"]].to_numpy())
    assert np.allclose(predicted, expected["mean"], rtol=0, atol=1e-6)
