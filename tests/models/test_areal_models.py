import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from ppstudy.errors import InputError
from ppstudy.files.loading import open_setting
from ppstudy.geometry.windows import Box
from ppstudy.inference.building import Context, build_model
from tests.areal_support import columbus, meuse
from tests.support import assert_sizes_hold, outcome, power_table

SQUARE = Box([0, 0], [1, 1])
DRAWS = 20_000
CORRELATIONS = {
    "exponential": lambda t: np.exp(-t),
    "spherical": lambda t: (t < 1) * (1 - 1.5 * t + 0.5 * t**3),
    "gaussian": lambda t: np.exp(-(t**2)),
}


def model(name, **settings):
    built = build_model({"model": name, **settings}, Context(open_setting(Path())))
    built.check(SQUARE)
    return built


def draws(built):
    rng = np.random.default_rng(0)
    first = built.draw(SQUARE, rng)
    return first, built.draw_like(first, DRAWS, rng).values


def assert_normal_moments(values, mean, covariance):
    """Every mean and covariance lies within 4.5 standard errors; there are some dozens."""
    variances = covariance.diagonal()
    assert np.abs((values.mean(axis=0) - mean) / np.sqrt(variances / DRAWS)).max() < 4.5
    errors = np.sqrt((np.outer(variances, variances) + covariance**2) / DRAWS)
    assert np.abs((np.cov(values.T) - covariance) / errors).max() < 4.5


def chain_covariance(rho):
    """Of an autoregression on four areas in a row."""
    weights = np.array([[0, 1, 0, 0], [0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5], [0, 0, 1, 0]])
    inverse = np.linalg.inv(np.eye(4) - rho * weights)
    return inverse @ inverse.T


@pytest.mark.parametrize("rho", [-0.6, 0, 0.8])
def test_an_autoregression_has_its_mean_and_covariance(rho):
    _, values = draws(model("autoregression", rho=rho, lattice=1, columns=4, mean=3, sigma=2))
    assert_normal_moments(values, 3, 4 * chain_covariance(rho))


@pytest.mark.parametrize(
    ("response", "law"),
    [
        ("binary", stats.bernoulli(0.2)),
        ("count", stats.poisson(2.5)),
        ("count", stats.poisson(900)),
    ],
)
def test_discrete_values_keep_their_law_in_every_area(response, law):
    settings = {"response": response, "mean": float(law.mean())}
    _, values = draws(model("autoregression", rho=0.8, lattice=1, columns=4, **settings))
    for level in np.unique(law.ppf([0.1, 0.4, 0.7])):
        share = law.cdf(level)
        error = np.sqrt(share * (1 - share) / DRAWS)
        assert (values <= level).mean(axis=0) == pytest.approx([share] * 4, abs=4 * error)


def test_binary_neighbours_agree_as_often_as_their_latent_correlation_says():
    _, values = draws(model("autoregression", rho=0.6, lattice=1, columns=4, response="binary"))
    covariance = chain_covariance(0.6)
    correlation = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
    expected = 0.5 + np.arcsin(correlation) / np.pi
    assert np.mean(values[:, 0] == values[:, 1]) == pytest.approx(expected, abs=2 / DRAWS**0.5)


@pytest.mark.parametrize("covariance", CORRELATIONS)
def test_a_field_has_its_trend_and_covariance(covariance):
    field = {"covariance": covariance, "scale": 0.6, "partial_sill": 3, "nugget": 0.5}
    trend = {"mean": 10, "slope": 2, "angle": 90, "curvature": -4}
    first, values = draws(model("gaussian_field", sites=8, **field, **trend))
    x, y = first.points.T - 0.5
    expected = 3 * CORRELATIONS[covariance](cdist(first.points, first.points) / 0.6)
    assert_normal_moments(values, 10 + 2 * y - 4 * (x**2 + y**2), expected + 0.5 * np.eye(8))


def test_pure_noise_has_the_nuggets_variance():
    _, values = draws(model("gaussian_field", sites=4, partial_sill=0, nugget=9))
    assert_normal_moments(values, 0, 9 * np.eye(4))


def test_a_very_smooth_field_can_be_drawn():
    smooth = model("gaussian_field", sites=400, covariance="gaussian", scale=3)
    assert np.abs(smooth.draw(SQUARE, np.random.default_rng(0)).values).max() < 6


@pytest.mark.parametrize(
    ("name", "settings", "n", "is_null"),
    [
        ("autoregression", {"rho": 0, "lattice": 3, "columns": 5}, 15, True),
        ("autoregression", {"rho": 0.1, "areas": "columbus"}, 49, False),
        ("gaussian_field", {"sites": 30}, 30, False),
        (
            "gaussian_field",
            {"sites": 50, "layout": "grid", "partial_sill": 0, "nugget": 1},
            49,
            True,
        ),
        (
            "gaussian_field",
            {"sites_file": "meuse", "partial_sill": 0, "nugget": 1, "slope": 1},
            155,
            False,
        ),
    ],
)
def test_size_hypotheses_and_pickling(name, settings, n, is_null):
    built = model(name, **settings)
    copy = pickle.loads(pickle.dumps(built))
    first, second = (each.draw(SQUARE, np.random.default_rng(0)) for each in (built, copy))
    assert first.n == built.expected_points(SQUARE) == n
    assert np.array_equal(first.values, second.values)
    assert copy.identity == built.identity
    assert ("random_labelling" in built.satisfies()) == is_null


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("autoregression", {"rho": 1, "lattice": 5}, "less than 1"),
        ("autoregression", {"rho": 0}, "needs lattice or areas"),
        ("autoregression", {"rho": 0, "lattice": 5, "areas": "columbus"}, "not both"),
        ("autoregression", {"rho": 0, "lattice": 5000}, "40,000 cells"),
        ("autoregression", {"rho": 0, "lattice": 5, "response": "binary", "mean": 1}, "between"),
        ("gaussian_field", {}, "needs sites"),
        ("gaussian_field", {"sites": 9, "partial_sill": 0}, "nugget"),
    ],
)
def test_wrong_settings_are_refused(name, settings, message):
    with pytest.raises(InputError, match=message):
        model(name, **settings)


def test_as_a_null_a_model_keeps_the_datas_areas_or_sites():
    weak, strong = ({"model": "autoregression", "rho": rho} for rho in (0.1, 0.75))
    assert outcome("moran", columbus(), null_model=weak).rejected
    assert not outcome("moran", columbus(), null_model=strong).rejected
    with pytest.raises(InputError, match="own areas"):
        outcome("moran", columbus(), null_model=weak | {"lattice": 7})
    field = {"model": "gaussian_field", "scale": 380, "partial_sill": 160_000, "nugget": 9_500}
    assert not outcome("variogram", meuse(), null_model=field).rejected


@pytest.mark.parametrize("replicates", [200, pytest.param(5000, marks=pytest.mark.verify)])
def test_a_test_against_the_true_model_holds_its_size(replicates):
    areal = {"model": "autoregression", "rho": 0.6}
    test = {"statistic": "moran", "null_model": areal, "simulations": 39}
    assert_sizes_hold(power_table([areal | {"lattice": 6}], [test], replicates))
    field = {"model": "gaussian_field", "scale": 0.3}
    test = {"statistic": "trend_surface", "null_model": field}
    assert_sizes_hold(power_table([field | {"sites": 40}], [test], replicates))
