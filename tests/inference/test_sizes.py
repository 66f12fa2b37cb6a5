"""Every test of mapped patterns holds its size under its null."""

import pytest

from tests.support import assert_sizes_hold, power_table

pytestmark = pytest.mark.filterwarnings("ignore::ppstudy.Caution")

ANTS = {"file": "studies/ppstudy/files/data/ants_window.geojson"}
CUBE = {"x": [0, 1], "y": [0, 1], "z": [0, 1]}
CSR = [{"model": "poisson", "intensity": 60}, {"model": "binomial", "points": 40}]
TREND = {"model": "poisson_trend", "intensity": 150, "beta": 2}
THOMAS = {"model": "thomas", "parent_intensity": 15, "sigma": 0.04, "mean_points": 60}
COUNTS = ["quadrat", "dispersion", "poisson_counts"]
# With few points, L is often furthest from r just before or after its first pair. There it takes
# few values, so `mad` has ties: below r, and among relabellings, which all have the same pairs.
DISCRETE = [*COUNTS, "mad below", "Lcross"]
MARK_FUNCTIONS = ["mark_correlation", "mark_variogram", "mark_mean", "mark_variance"]
MEASURES = ["mad", "dclf", "st", "qdir", "rank", "erl", "cont", "area"]
TWO_STAGE = {"two_stage": True, "simulations": 19, "refits": 19, "r_count": 20}

# By name: models, tests, further keys of the config, and replicates for `make verify`.
STUDIES = {
    "K family": (
        CSR,
        [
            {
                "statistic": ["K", "L", "Kinhom", "Linhom"],
                "measure": ["mad", "dclf"],
                "correction": ["isotropic", "translation", "border"],
            }
        ],
        {},
        20_000,
    ),
    "other summaries": (
        CSR,
        [
            {"statistic": ["G", "F", "J"], "correction": ["border", "km"], "locations": 1024},
            {"statistic": ["pcf", "clark_evans", *COUNTS]},
            {"combine": ["L", "G", "clark_evans"]},
            {"name": "log-linear", "statistic": "Linhom", "intensity": "log_linear"},
        ],
        {},
        10_000,
    ),
    "measures": (
        CSR[1:],
        [
            {"statistic": "L", "measure": MEASURES, "alternative": ["two_sided", "greater"]},
            {"name": "below", "statistic": "L", "measure": MEASURES[1:], "alternative": "less"},
            {"name": "mad below", "statistic": "L", "alternative": "less"},
        ],
        {},
        10_000,
    ),
    "polygon": (
        CSR[1:],
        [
            {
                "statistic": ["L", "Linhom", "G", "F", "pcf", "clark_evans", "quadrat"],
                "locations": 1024,
            }
        ],
        {"window": ANTS},
        5_000,
    ),
    "box": (
        CSR[:1],
        [{"statistic": ["K", "L", "Linhom", "G", "F", "pcf", "clark_evans"], "locations": 1024}],
        {"window": CUBE},
        5_000,
    ),
    "marks": (
        [THOMAS | {"marks": "independent"}],
        [{"statistic": MARK_FUNCTIONS, "measure": ["erl", "dclf"]}],
        {},
        10_000,
    ),
    "types": (
        [CSR[1] | {"marks": "types"}],
        [
            {"statistic": ["Kcross", "Lcross", "mark_correlation"]},
            {"name": "other", "statistic": "Lcross", "null_model": ["toroidal_shift", "csr"]},
        ],
        {},
        10_000,
    ),
    "true trend": (
        [TREND],
        [
            {
                "statistic": ["L", "Linhom"],
                "null_model": {"model": "poisson_trend", "beta": "from_cell"},
            }
        ],
        {},
        10_000,
    ),
    "true model": (
        [THOMAS],
        [{"statistic": "L", "null_model": THOMAS, "simulations": 19}],
        {},
        10_000,
    ),
    "fitted trend": (
        [TREND],
        [
            {"statistic": "Linhom", "intensity": "log_linear", "null_model": "fitted_trend"}
            | TWO_STAGE,
            {"statistic": "L", "null_model": "fitted_trend"} | TWO_STAGE,
        ],
        {},
        5_000,
    ),
}


def check(name, replicates):
    models, tests, config, _ = STUDIES[name]
    assert_sizes_hold(power_table(models, tests, replicates, **config), discrete=DISCRETE)


@pytest.mark.parametrize("name", STUDIES)
def test_size(name):
    check(name, 250)


@pytest.mark.verify
@pytest.mark.parametrize("name", STUDIES)
def test_size_closely(name):
    check(name, STUDIES[name][3])


@pytest.mark.verify
@pytest.mark.parametrize(
    ("model", "null"),
    [
        (THOMAS, "fitted_thomas"),
        (
            {"model": "matern_cluster", "parent_intensity": 15, "radius": 0.08, "mean_points": 60},
            "fitted_matern",
        ),
        (TREND, "fitted_kernel"),
    ],
)
def test_two_stages_mend_a_fitted_null(model, null):
    keys = {"statistic": "L", "null_model": null}
    tests = [keys | {"name": "plain", "simulations": 19, "r_count": 20}, keys | TWO_STAGE]
    assert_sizes_hold(power_table([model], tests, 1000), discrete=["plain"])


@pytest.mark.verify
def test_analytic_laws_where_their_assumptions_hold():
    model = {"model": "binomial", "points": 200, "marks": "independent"}
    names = [
        "clark_evans",
        "quadrat",
        "dispersion",
        "poisson_counts",
        "mark_skewness",
        "mark_kurtosis",
    ]
    table = power_table([model], [{"statistic": names, "method": "analytic"}], 5_000)
    print(table[["test", "power", "se"]])
    assert_sizes_hold(table)
