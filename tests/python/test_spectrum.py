import numpy as np
import pandas as pd
import pytest

import loeve

T = np.arange(800) / 200
CHIRP = np.sin(2 * np.pi * (20 * T + 5 * T**2))
RECORD = pd.Series(CHIRP + 0.3 * np.random.default_rng(0).normal(size=800), T, name="volts")


@pytest.fixture(scope="module")
def fit():
    return loeve.fit(RECORD)


def test_smooth_keeps_every_row():
    holed = RECORD.mask(RECORD.index == T[100])
    table = loeve.smooth(holed)
    assert list(table.columns) == ["volts", "mean", "sd_latent", "lower", "upper"]
    assert table.index.equals(holed.index)
    assert table["volts"].equals(holed)
    assert np.std(table["mean"].to_numpy() - CHIRP) < 0.15


def test_a_band_holds_the_chirp_while_it_passes(fit):
    part = loeve.smooth(RECORD, band=(40, None))["mean"]
    assert part[:1.5].std() < 0.1
    assert part[2.5:].std() == pytest.approx(0.7, abs=0.1)
    assert fit.predict(T, band=(40, None))["mean"].to_numpy() == pytest.approx(part.to_numpy())


def test_the_spectra_have_bands(fit):
    psd = fit.psd(level=0.9, observed=True)
    assert np.trapezoid(psd["density"], psd.index) == pytest.approx(RECORD.var(), rel=0.03)
    assert (psd["lower"] < psd["upper"]).all()
    lower, upper = fit.spectrogram_band(level=0.9)
    assert (lower <= fit.spectrogram()).all(axis=None)
    assert (fit.spectrogram() <= upper).all(axis=None)
    peak = fit.peak()
    assert peak["frequency"].to_numpy() == pytest.approx(20 + 10 * peak.index, abs=2)


def test_each_parameter_has_an_sd_and_the_periods_fits_its_error():
    t = np.arange(300.0)
    fit = loeve.fit(
        t, np.sin(2 * np.pi * t / 11.3) + 0.4 * np.random.default_rng(1).normal(size=300)
    )
    values, sds = fit.parameters, fit.parameter_sds
    assert sds.drop(columns="value").equals(values.drop(columns="value"))
    assert sds["value"].notna().all()
    noise = values.index[values["part"] == "noise"][0]
    # No estimate of an sd from 300 rows is better than this, and a rough base makes it worse.
    assert 1 / np.sqrt(600) < sds["value"][noise] / values["value"][noise] < 0.5
    period = values.index[values["name"] == "period"][0]
    assert abs(values["value"][period] - 11.3) < 4 * sds["value"][period] < 0.2
