"""Probabilities, quantiles, tail means, deviations and effects, against closed forms."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from conftest import DROP, OCC, SQUARE, bits, mimc, refusal, result_of, said, solve

NORMAL = NormalDist()
DISC = OCC + "Disk(1) = {0, 0, 0, 1};\nMesh.CharacteristicLengthMax = 0.4;\n"
# The centre is at a / k, which is lognormal with the variances 0.09 from a and 0.16 from the field.
LOGNORMAL = f"""
parameter.a = {{ distribution = "lognormal", mean = {math.exp(0.045)}, \
std = {math.exp(0.045) * math.sqrt(math.expm1(0.09))} }}
region.1.conductivity = 1
region.1.source = "4 * a"
region.1.field = {{ covariance = "gaussian", variance = 0.16, correlation_length = inf }}
boundary.rim = {{ where = 1, temperature = 0 }}
quantity.centre.point = [0, 0]
estimator.rel_tol = 1e-2
"""
EVERY_KIND = """
[statistic]
hot = { above = 2, abs_tol = 3e-3 }
cold = { of = "centre", below = 0.7 }
high.quantile = 0.95
worst.tail_mean = 0.9
spread.std = true
load.main_effect = "a"
material.total_effect = 1
"""
KNOWN = {
    "hot": NORMAL.cdf(-2 * math.log(2)),
    "cold": NORMAL.cdf(2 * math.log(0.7)),
    "high": math.exp(NORMAL.inv_cdf(0.95) / 2),
    "worst": math.exp(0.125) * NORMAL.cdf(0.5 - NORMAL.inv_cdf(0.9)) / 0.1,
    "spread": math.exp(0.125) * math.sqrt(math.expm1(0.25)),
    "load": math.expm1(0.09) / math.expm1(0.25),
    "material": 1 - math.expm1(0.09) / math.expm1(0.25),
}


def expect_statistics(result, **known):
    for name, value in known.items():
        found = result["statistics"][name]
        assert found["rmse"] <= found["tolerance"], name
        assert found["value"] == pytest.approx(value, abs=3 * found["tolerance"], rel=1e-12), name


@pytest.mark.parametrize(
    "options",
    [
        [],
        ["--backend", "reference"],
        ["--set", "estimator.index_set=multilevel"],
        ["--set", "mesh.hierarchy=remeshed"],
    ],
    ids=["default", "reference", "multilevel", "remeshed"],
)
def test_every_kind_on_a_lognormal(options):
    result = solve(DISC, LOGNORMAL + EVERY_KIND, *options)
    expect_statistics(result, **KNOWN)
    assert result["statistics"]["cold"]["tolerance"] == 0.01
    assert result["statistics"]["high"]["tolerance"] == pytest.approx(0.01 * KNOWN["high"], rel=0.05)


def test_the_distribution_is_within_its_band():
    law = solve(DISC, LOGNORMAL + "statistic.high.quantile = 0.9")["quantities"]["centre"]["distribution"]
    z = 2 * np.log(law["values"])
    assert z.min() < -2 and z.max() > 2
    assert np.all(abs(law["cdf"] - np.vectorize(NORMAL.cdf)(z)) < 4 * np.array(law["cdf_rmse"]))
    density = 2 * np.vectorize(NORMAL.pdf)(z) / law["values"]
    assert np.all(abs(law["density"] - density)[1:-1] < 4 * np.array(law["density_rmse"])[1:-1])
    assert max(law["cdf_rmse"]) < 0.02


def test_the_error_of_every_deviation_is_calibrated():
    solve(DISC, LOGNORMAL)
    runs = [result_of("run", "p.toml", "--seed", seed)["quantities"]["centre"] for seed in range(20)]
    true = math.dist([run["std"] for run in runs], [KNOWN["spread"]] * 20)
    assert 0.4 < math.hypot(*(run["std_rmse"] for run in runs)) / true < 2.5


def test_a_rare_probability():
    threshold = math.exp(NORMAL.inv_cdf(0.999) / 2)
    expect_statistics(
        solve(DISC, LOGNORMAL + f"statistic.p = {{ above = {threshold}, rel_tol = 0.1 }}"), p=1e-3
    )


def test_a_threshold_that_no_sample_reaches_gets_a_bound():
    result = solve(DISC, LOGNORMAL + "statistic.p.above = 1000")
    assert result["statistics"]["p"]["value"] == 0 and 0 < result["statistics"]["p"]["rmse"] <= 0.01
    assert "is below about" in said(result)
    result = solve(DISC, LOGNORMAL + "statistic.p = { above = 1000, rel_tol = 0.1 }", status=3)
    assert "cannot be told from zero" in said(result)


def test_a_narrow_law_that_only_fine_meshes_reach():
    tables = LOGNORMAL.replace("variance = 0.16", "variance = 1e-6").replace('"4 * a"', "4")
    result = solve(
        DISC, tables + "statistic.p.above = 0.999\nstatistic.q = { quantile = 0.9, abs_tol = 1e-4 }"
    )
    expect_statistics(result, p=NORMAL.cdf(1), q=1 + 1e-3 * NORMAL.inv_cdf(0.9))


def test_a_quantity_with_no_randomness():
    tables = EVERY_KIND.replace('of = "centre", below = 0.7', "below = 1.2").split("load")[0]
    result = solve(SQUARE, DROP + tables)
    expect_statistics(result, hot=0, cold=1, high=1, worst=1, spread=0)
    assert "is not random" in said(result)


def test_a_law_with_an_atom():
    tables = """parameter.a = { distribution = "uniform", min = -3, max = 1 }
        region.slab.conductivity = 1
        boundary.left.temperature = 5
        boundary.right.flux = "a"
        quantity.top.maximum = "slab"
        statistic = { p.above = 5, median.quantile = 0.5, high.quantile = 0.9, worst.tail_mean = 0.5 }"""
    expect_statistics(solve(SQUARE, tables), p=0.25, median=5, high=5.6, worst=5.25)


def test_the_bits_hold_over_threads_ranks_and_restarts(mpirun):
    expected = solve(DISC, LOGNORMAL + EVERY_KIND, "--threads", 1)
    found = [result_of("run", "p.toml", launcher=mpirun(2))]
    for seconds in np.linspace(0.2, 1, 5) * expected["seconds"]["sampling"] / 4:
        mimc("run", "p.toml", "--out", "out", "--resume", "--max-time", seconds, status=None)
    found.append(result_of("run", "p.toml", "--out", "out", "--resume"))
    for result in found:
        assert (bits(result), result["statistics"]) == (bits(expected), expected["statistics"])


def test_a_statistic_may_be_added_tightened_and_removed_on_resuming():
    solve(DISC, LOGNORMAL, "--out", "out")
    resume = ["run", "p.toml", "--out", "out", "--resume"]
    added = [*resume, "--set", "statistic.high.quantile=0.95"]
    assert "taken again" in mimc(*added).stderr
    tighter = [*added, "--set", "statistic.high.rel_tol=3e-3"]
    assert "taken again" not in mimc(*tighter).stderr
    expect_statistics(result_of(*tighter), high=KNOWN["high"])
    assert result_of(*resume)["statistics"] == {}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("quantile = 95", "between 0 and 1"),
        ("above = 1, below = 2", "exactly one of"),
        ('of = "center", above = 1', "Did you mean 'centre'?"),
        ('main_effect = "b"', "no random parameter or field 'b'"),
        ("std = false", "std = true"),
        ("above = 1, abs_tol = 0", "positive"),
    ],
)
def test_a_bad_statistic_is_named(table, message):
    error = refusal(DISC, LOGNORMAL + f"statistic.s = {{ {table} }}")
    assert message in error and "statistic.s" in error
