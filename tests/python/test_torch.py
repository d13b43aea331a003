import copy
import doctest
import io
import math
import pickle
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import safetensors.numpy
import torch

import loeve
import loeve.torch
from loeve.torch import SpectralKernel, gpytorch_kernel

# isort: split
import gpytorch
from linear_operator.operators import LowRankRootAddedDiagLinearOperator

ROOT = Path(__file__).resolve().parents[2]
SOLAR = pd.read_csv(ROOT / "data" / "solar.csv", index_col=0).squeeze()
YEARS = np.linspace(1500, 2100, 41)
SMALL = {"hidden": [16, 8], "rank": 3, "harmonics": 8}
QUICK = {"model": "network", "training": {"iterations": 30}}


def assert_close(found, wanted, share=1e-9):
    found, wanted = (
        one.detach().numpy() if torch.is_tensor(one) else np.asarray(one) for one in (found, wanted)
    )
    assert found.shape == wanted.shape
    assert abs(found - wanted).max() <= share * abs(wanted).max()


def small(seed, **options):
    return SpectralKernel(
        **{**SMALL, "last_layer_scale": 1, **options}, features=41, cutoff=6, seed=seed
    )


def points(*shape):
    return 10 * torch.rand(shape, generator=torch.Generator().manual_seed(0)).double() - 5


@pytest.fixture(
    scope="module",
    params=[{}, {**SMALL, "complex": False}, {**SMALL, "embedding": False}],
    ids=["papers", "real", "plain"],
)
def fit(request):
    return loeve.fit(SOLAR, **QUICK, network=request.param)


class Process(gpytorch.models.ExactGP):
    def __init__(self, x, y, kernel):
        super().__init__(x, y, gpytorch.likelihoods.GaussianLikelihood())
        self.kernel = kernel

    def forward(self, x):
        return gpytorch.distributions.MultivariateNormal(x.new_zeros(len(x)), self.kernel(x))


def test_the_kernel_is_the_programs(fit):
    kernel = SpectralKernel.from_fit(fit)
    assert_close(kernel(YEARS), fit.kernel(YEARS))
    assert_close(kernel(YEARS[:7], YEARS[7:]), fit.kernel(YEARS).iloc[:7, 7:])


def test_the_density_is_the_programs(fit):
    kernel, spectrum = SpectralKernel.from_fit(fit), fit.spectrum()
    omega = 2 * np.pi * spectrum.index.to_numpy()
    assert_close(kernel.frequencies(), omega)
    assert_close(kernel.density(omega) * (2 * np.pi) ** 2, spectrum)
    assert kernel.density(omega[-1:] * 1.1).abs().item() == 0


def test_the_features_are_the_programs(fit, tmp_path):
    fit.save(tmp_path / "model")
    stored = safetensors.numpy.load_file(tmp_path / "model")
    factor = stored["member0.kernel.factor"]
    count = (len(factor) + 1) // 2
    omega = np.arange(count) * stored["member0.kernel.cutoff"] / count
    phase = np.outer((YEARS - stored["x_centre"]) / stored["x_unit"], omega)
    # The program holds the 2r columns [A, B], of which the paper's 4r are [A, A, B, −B] / √2.
    a, b = np.split(np.hstack([np.cos(phase), np.sin(phase[:, 1:])]) @ factor, 2, axis=1)
    wanted = np.hstack([a, a, b, -b]) * stored["y_unit"] / math.sqrt(2)
    assert_close(SpectralKernel.from_fit(fit).features(YEARS), wanted)


def test_an_ensemble_and_a_field_come_in_parts():
    several = loeve.fit(SOLAR, **QUICK, network={**SMALL, "ensemble": 2})
    with pytest.raises(ValueError, match="2 members"):
        SpectralKernel.from_fit(several)
    members = [SpectralKernel.from_fit(several, member=one)(YEARS) for one in range(2)]
    assert_close(sum(members) / 2, several.kernel(YEARS))

    x = points(200, 2).numpy() * [1, 30]
    field = loeve.fit(x, 7 * np.sin(x[:, 0]) * np.cos(x[:, 1] / 50), **QUICK, network=SMALL)
    with pytest.raises(ValueError, match="2 inputs"):
        SpectralKernel.from_fit(field)
    factors = [SpectralKernel.from_fit(field, input=one)(x[:9, one]) for one in range(2)]
    assert_close(math.prod(factors), field.kernel(x[:9]))


def test_dates_count_seconds_and_a_calendar_is_refused():
    months = pd.Series(SOLAR.to_numpy()[:96], pd.date_range("2015-01-01", periods=96, freq="MS"))
    fit = loeve.fit(months, **QUICK, network=SMALL)
    seconds = (months.index - pd.Timestamp(0)).total_seconds().to_numpy()
    assert_close(SpectralKernel.from_fit(fit)(seconds), fit.kernel(months.index))
    with pytest.raises(ValueError, match="calendar"):
        SpectralKernel.from_fit(loeve.fit(months, **QUICK, network=SMALL, periods="1y"))
    with pytest.raises(ValueError, match='model="network"'):
        SpectralKernel.from_fit(loeve.fit(months))


@pytest.mark.parametrize("name", ["model_v1_network", "release_0_2/network"])
def test_the_networks_of_earlier_releases_load(name):
    fit = loeve.load(ROOT / "tests" / "fixtures" / f"{name}.safetensors")
    x = fit.spectrogram().index[::20]
    assert_close(SpectralKernel.from_fit(fit)(x), fit.kernel(x))


def test_weights_go_back_to_the_program(program, tmp_path):
    kernel = small(1, x_range=(1650, 2050), y_sd=3)
    # These rows have another range and another sd than the kernel was made for.
    loeve.fit(SOLAR.loc[1700:], model=kernel).save(tmp_path / "model")
    table = program("kernel", "model", "--grid", "1500:2100:41")
    assert_close(np.loadtxt(io.StringIO(table), delimiter=","), kernel(YEARS))
    program("export", "model", "--format", "weights", "--out", "weights.pt")
    back = loeve.load(tmp_path / "model")
    assert_close(SpectralKernel.from_fit(back)(YEARS), kernel(YEARS))

    x, y = (torch.tensor(one.to_numpy()) for one in (SOLAR.loc[1700:].index, SOLAR.loc[1700:]))
    model = Process(x, y - y.mean(), gpytorch_kernel(kernel)).double().eval()
    model.likelihood.noise = back.summary["noise_sd"] ** 2
    belief, predicted = model(torch.tensor(YEARS)), back.predict(YEARS)
    assert_close(belief.mean, predicted["mean"] - float(y.mean()), 1e-6)
    assert_close(belief.stddev, predicted["sd_latent"], 1e-6)


def test_what_a_kernel_cannot_hold_is_refused():
    with pytest.raises(ValueError, match="x_range"):
        small(0)(YEARS)
    with pytest.raises(ValueError, match="x_range"):
        loeve.fit(SOLAR, model=small(0))
    with pytest.raises(ValueError, match="2 columns"):
        small(0)(points(9, 2))
    with pytest.raises(ValueError, match="one column"):
        gpytorch_kernel(small(0), active_dims=[0, 1])
    with pytest.raises(ValueError, match="odd"):
        SpectralKernel(features=20)


def test_it_works_in_float32_on_any_device_and_in_batches():
    kernel, x = small(0), points(3, 20, 1)
    assert_close(kernel(x)[1], kernel(x[1, :, 0]))
    single = copy.deepcopy(kernel).float()
    assert single(x).dtype == torch.float32
    assert_close(single(x), kernel(x), 1e-4)
    # Any tensor that stayed on the CPU would clash with those of the meta device.
    elsewhere = copy.deepcopy(kernel).to("meta")
    assert elsewhere(x).is_meta and elsewhere.density([0.0, 1.0]).is_meta


def test_its_state_is_whole_and_its_gradients_are_right():
    kernel, other, x = small(0, x_range=(-6, 8), y_sd=2), small(1), points(4)
    other.load_state_dict(kernel.state_dict())
    assert_close(other(x), kernel(x), 0)
    wrapped = pickle.loads(pickle.dumps(gpytorch_kernel(kernel)))
    assert_close(wrapped(x).to_dense(), kernel(x))
    assert torch.autograd.gradcheck(lambda *_: kernel(x), tuple(kernel.parameters()))


def test_the_prior_is_the_programs(fit):
    found = SpectralKernel.from_fit(fit).log_prior().item()
    assert found == pytest.approx(fit.summary["log_prior"], rel=1e-9)


@pytest.mark.parametrize("wrap", [lambda kernel: kernel, gpytorch.kernels.ScaleKernel])
def test_gpytorch_solves_it_by_woodbury(wrap):
    # A dense matrix of these rows would take 80 GB.
    x = points(100_000, 2)
    model = Process(x, x[:, 1].sin(), wrap(gpytorch_kernel(small(0), active_dims=[1]))).double()
    belief = model.likelihood(model(x))
    covariance = belief.lazy_covariance_matrix.evaluate_kernel()
    assert isinstance(covariance, LowRankRootAddedDiagLinearOperator)
    belief.log_prob(model.train_targets).backward()
    assert all(one.grad.abs().max() > 0 for one in model.parameters())
    assert model.eval()(x[:5]).variance.min() > 0


@pytest.mark.parametrize("rows", [30, 1000])
def test_it_composes_exactly(rows):
    x, factors = points(rows, 3), [small(seed) for seed in range(3)]
    own = [kernel(x[:, column]) for column, kernel in enumerate(factors)]
    first, second, third = map(gpytorch_kernel, factors, range(3))
    matern = gpytorch.kernels.MaternKernel(active_dims=[2]).double()
    for kernel, wanted in [
        (first * second * third, math.prod(own)),
        (first + second, own[0] + own[1]),
        (first * matern + second, own[0] * matern(x).to_dense() + own[1]),
    ]:
        assert_close(kernel(x).to_dense(), wanted)
        assert_close(kernel(x[:9], x[9:]).to_dense(), wanted[:9, 9:])
        assert_close(kernel(x, diag=True), wanted.diagonal())


def test_a_float32_model_takes_a_float64_kernel():
    x = points(50).float()
    model = Process(x, x.sin(), gpytorch_kernel(small(0)))
    assert model.likelihood(model(x)).log_prob(x.sin()).dtype == torch.float32
    assert model.eval()(x / 2).stddev.isfinite().all()


def test_the_docstrings_examples():
    sales = pd.Series(SOLAR.to_numpy()[:96])
    names = {**vars(loeve.torch), "loeve": loeve, "sales": sales}
    result = doctest.testmod(loeve.torch, globs=names)
    assert result.attempted > 0 and result.failed == 0


def test_the_worked_example(tmp_path, monkeypatch, program):
    for folder in ("data", "configs"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(str(ROOT / "examples" / "refine_in_gpytorch.py"))
    assert names["losses"][-1] < names["losses"][0] - 10
    table = program("predict", "refined.safetensors", "--at", "data/solar.csv")
    errors = pd.read_csv(io.StringIO(table))["mean"].to_numpy() - SOLAR
    assert errors.std() < SOLAR.std() / 5
    assert names["error"] < 0.05
