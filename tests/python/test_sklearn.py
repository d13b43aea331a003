import numpy as np
from sklearn.model_selection import KFold, cross_val_score
from sklearn.utils.estimator_checks import check_estimator

from loeve.sklearn import Regressor


def test_it_passes_every_check_that_has_three_features_or_fewer():
    results = check_estimator(Regressor(), on_fail=None, on_skip=None)
    failed = [one for one in results if one["status"] == "failed"]
    for one in failed:
        cause = f"{one['exception']} {one['exception'].__cause__}"
        assert "loeve takes 1 to 3 inputs" in cause, one["check_name"]
    assert len(results) - len(failed) > 30


def test_it_serves_cross_validation():
    x = np.linspace(0, 10, 90)[:, None]
    y = np.sin(x[:, 0]) + np.random.default_rng(0).normal(size=90) / 10
    assert cross_val_score(Regressor(), x, y, cv=KFold(3, shuffle=True, random_state=0)).min() > 0.9
    mean, sd = Regressor().fit(x, y).predict(x, return_std=True)
    assert mean.shape == sd.shape == (90,)
    assert 0.07 < sd.mean() < 0.15
