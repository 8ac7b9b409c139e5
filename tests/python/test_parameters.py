"""Constants and random scalars, against closed forms."""

import math

import pytest
from conftest import OCC, SQUARE, bits, expect, mimc, refusal, result_of, said, solve, write

CUBE = (
    OCC
    + """Box(1) = {0, 0, 0, 1, 1, 1}; Mesh.CharacteristicLengthMax = 0.5;
Physical Volume("slab") = {1}; Physical Surface("left") = {1}; Physical Surface("right") = {2};
"""
)
LAWS = """
[parameter]
width = 2
half = "width / 4"
h = { distribution = "uniform", min = 10, max = 40 }
load = { distribution = "normal", mean = 100, std = 5 }
k = { distribution = "lognormal", mean = 2, std = 0.5 }
air = { distribution = "triangular", min = -10, mode = 5, max = 30 }
"""
MEAN_OF_1_OVER_K = (1 + 0.25**2) / 2
MEAN_OF_1_OVER_H = math.log(4) / 30
MEAN_AIR = 25 / 3
COOLED = """
region.slab.conductivity = "K * half"
boundary.left.flux = "load"
boundary.right.convection = { coefficient = "h", ambient = "air" }
quantity.hot.mean = "left"
quantity.out.heat_flow = "right"
quantity.top.maximum = "slab"
quantity.low.minimum = "slab"
quantity.mid.point = ["half", 0.5, 0]
"""


def drop(conductivity, laws):
    return f"""region.slab.conductivity = {conductivity}
        boundary.left.temperature = 1
        boundary.right.temperature = 0
        quantity.q.heat_flow = "right"
        {laws}"""


@pytest.mark.parametrize("script", [SQUARE, CUBE], ids=["2D", "3D"])
@pytest.mark.parametrize(
    "options",
    [
        [],
        ["--set", "solver.method=multigrid"],
        ["--backend", "reference"],
        ["--set", "estimator.sampling=antithetic"],
    ],
    ids=["direct", "multigrid", "reference", "antithetic"],
)
def test_every_law_in_every_kind_of_value(script, options):
    result = solve(script, COOLED + LAWS, "--rel-tol", 3e-3, *options)
    cold = MEAN_AIR + 100 * MEAN_OF_1_OVER_H
    rise = 200 * MEAN_OF_1_OVER_K
    expect(result, hot=cold + rise, top=cold + rise, low=cold, mid=cold + rise / 2, out=100)
    assert result["quantities"]["out"]["std"] == pytest.approx(5, rel=0.1)


def test_a_random_temperature_multiplies_a_random_conductivity_and_a_field():
    tables = """region.slab.conductivity = "k"
        region.slab.field = { covariance = "exponential", variance = 0.5, correlation_length = [inf, 0.5] }
        boundary.left.temperature = "load + k"
        boundary.right.temperature = "air"
        quantity.q.heat_flow = "right"
        quantity.all.field = 0"""
    result = solve(SQUARE, tables + LAWS, "--rel-tol", 5e-3)
    expect(result, q=(2 * (100 - MEAN_AIR) + 4.25) * math.exp(0.25))
    nodes = result["quantities"]["all"]
    for (x, _), mean in zip(nodes["points"], nodes["mean"], strict=True):
        assert mean == pytest.approx(102 * (1 - x) + MEAN_AIR * x, abs=3 * nodes["tolerance"])


@pytest.mark.parametrize(
    ("formula", "flow"),
    [
        ("k * (1 + y) + h * y^2", 3 + 25 / 3),
        ("(k + y)^2", 4.25 + 2 + 1 / 3),
        ("exp(y + ln(k)) / 2", math.e - 1),
        ("y < 0.5 ? k : h", 13.5),
        ("h > 34 ? 1 + y : 3", 0.2 * 1.5 + 0.8 * 3),
        ("(1 + y) / (k * 2)", 0.75 * MEAN_OF_1_OVER_K),
        ("-(-k - y)", 2.5),
    ],
)
def test_sums_of_products_are_found(formula, flow):
    expect(solve(SQUARE, drop(f'"{formula}"', LAWS), "--rel-tol", 3e-3), q=flow)


def test_a_wide_lognormal_is_not_underestimated():
    laws = 'parameter.k = { distribution = "lognormal", mean = 1, std = 10 }'
    for seed in range(5):
        expect(solve(SQUARE, drop('"k"', laws), "--rel-tol", 1e-2, "--seed", seed), q=1)


def test_constants_give_the_bits_of_their_numbers():
    field = '\nregion.slab.field = { covariance = "gaussian", variance = %s, correlation_length = 0.5 }'
    plain = solve(SQUARE, drop(3, field % 0.25), "--rel-tol", 2e-2)
    named = solve(SQUARE, drop('"a"', field % '"v"' + "\nparameter = { a = 3, v = 0.25 }"), "--rel-tol", 2e-2)
    assert bits(named) == bits(plain)


@pytest.mark.parametrize(
    ("conductivity", "law", "message"),
    [
        ('"a"', '{ distribution = "normal", mean = 2, std = 1 }', "chance of that is not negligible"),
        ('"a"', '{ distribution = "uniform", min = 0, max = 1 }', "zero or negative"),
        ('"1 + a * x"', '{ distribution = "uniform", min = -2, max = 5 }', "when a = -2"),
        ('[[1, "a"], ["a", 1]]', '{ distribution = "uniform", min = 0, max = 1.5 }', "zero or negative"),
        ('"2 + sin(x + a)"', '{ distribution = "uniform", min = 0, max = 1 }', "cos(a)*sin(x)"),
        ('"1 + abs(1 / a)"', '{ distribution = "normal", mean = 1, std = 1 }', "has no mean"),
        ('"sqrt(a)"', '{ distribution = "normal", mean = 1, std = 1 }', "not finite"),
        ('"aa"', "1", "Did you mean 'a'?"),
        ('"a"', '{ distribution = "uniform", min = 3, max = 1 }', "Swap them"),
        ('"a"', '{ distribution = "gamma" }', "uniform, normal, lognormal, triangular"),
        ('"a"', '{ distribution = "lognormal", mean = -1, std = 1 }', "positive"),
        ('"a"', '{ distribution = "triangular", min = 1, mode = 4, max = 3 }', "the mode is 4"),
        ('"a"', "1\nparameter.e = 2", "cannot use this name"),
        ('1\nregion.slab.where = "a"', '{ distribution = "normal", mean = 1, std = 1 }', "cannot be random"),
    ],
)
def test_what_cannot_be_sampled_is_refused(conductivity, law, message):
    error = refusal(SQUARE, drop(conductivity, f"parameter.a = {law}"))
    assert message in error and "p.toml:" in error


def test_a_negligible_chance_of_a_negative_value_is_accepted():
    laws = 'parameter.a = { distribution = "normal", mean = 5, std = 1 }'
    expect(solve(SQUARE, drop('"a"', laws)), q=5)


def test_a_coefficient_that_can_be_negative_or_vanish_is_refused():
    assert "negative at" in refusal(SQUARE, COOLED + LAWS.replace("min = 10", "min = -1"))
    assert "cannot be zero" in refusal(SQUARE, COOLED + LAWS.replace("min = 10", "min = 0"))


def test_check_lists_the_parameters_and_names_an_unused_one():
    solve(SQUARE, drop('"k"', LAWS))
    done = mimc("check", "p.toml")
    assert "parameter air: triangular from -10 to 30, mode 5" in done.stdout
    assert "no value names the parameter 'load'" in done.stderr


def test_ranks_threads_and_restarts_keep_the_bits_and_a_changed_law_does_not_resume(mpirun):
    expected = solve(SQUARE, COOLED + LAWS, "--threads", 1)
    assert said(expected) == ""
    assert bits(result_of("run", "p.toml", launcher=mpirun(2))) == bits(expected)
    result_of("run", "p.toml", "--out", "out")
    assert bits(result_of("run", "p.toml", "--out", "out", "--resume")) == bits(expected)
    changed = mimc("run", "p.toml", "--out", "out", "--resume", "--set", "parameter.h.max=41", status=2)
    assert "another problem" in changed.stderr


def test_a_setting_replaces_a_law():
    solve(SQUARE, drop('"k"', LAWS))
    expect(result_of("run", "p.toml", "--set", "parameter.k=7"), q=7)
    expect(result_of("run", "p.toml", "--set", 'parameter.k={distribution="uniform",min=1,max=5}'), q=3)
    write("p.toml", "mesh.geometry = 'part.geo'\n" + drop('"k"', "parameter.k = 1"))
    expect(result_of("run", "p.toml", "--set", "parameter.k=4"), q=4)
