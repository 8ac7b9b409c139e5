"""Problems that look harmless at their typical inputs, on their first meshes or in their first samples."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from conftest import OCC, expect, said, solve

NORMAL = NormalDist()
INPUTS = """
parameter.u = { distribution = "uniform", min = 0, max = 1 }
parameter.n = { distribution = "normal", mean = 0, std = 1 }
"""


def strip(height=1.0, size=0.3):
    return OCC + f"Rectangle(1) = {{0, 0, 0, 1, {height}}}; Mesh.CharacteristicLengthMax = {size};"


def wall(region="conductivity = 1", flux="1", sink="0"):
    """Of unit thickness, so q is the sink's temperature plus flux / conductivity."""
    return f"""{INPUTS}
region.1 = {{ {region} }}
boundary.in = {{ where = "x < 1e-9", flux = "{flux}" }}
boundary.out = {{ where = "x > 1 - 1e-9", temperature = "{sink}" }}
quantity.q.mean = "in"
"""


def expect_or_stop_short(result, known):
    found = result["quantities"]["q"]
    if result["status"] == "converged":
        expect(result, q=known)
    else:
        assert found["rmse"] is None or abs(found["mean"] - known) < 3 * found["rmse"]
        assert said(result) or found["mean"] is None


@pytest.mark.parametrize(("flux", "mean"), [("u < 0.2 ? 5 : 0", 1), ("n^2", 1)])
def test_a_fine_field_counts_under_a_load_that_is_zero_at_the_medians(flux, mean):
    field = '{ covariance = "exponential", variance = 0.8, correlation_length = [0.004, inf] }'
    tables = wall(f"conductivity = 1, field = {field}", flux)
    expect(solve(strip(0.1), tables, "--rel-tol", 0.03), q=mean * math.exp(0.4))


@pytest.mark.parametrize(
    "fault", ["(u < 0.001)", "(abs(u - 0.62) < 0.0005)", "(1 - tanh((u - 0.001) / 5e-5)) / 2"]
)
def test_a_rare_fault_is_met(fault):
    expect(solve(strip(), wall(flux=f"1 + 3000 * {fault}"), "--rel-tol", 0.02), q=4)


@pytest.mark.parametrize(
    ("ground", "height", "mean"),
    [("2", "30 * u", 15), ("2", "60 * (u < 0.25)", 15), ("2 + 40 * (x - 0.5)", "4", 4)],
)
def test_a_narrow_peak_in_a_fixed_temperature_is_found(ground, height, mean):
    """With closed sides, the flow through the base is the mean of the top's temperature."""
    peak = f"{height} * exp(-((x - 0.283) / 0.01)^2)"
    tables = f"""{INPUTS}
region.1.conductivity = 1
boundary.top = {{ where = "y > 1 - 1e-9", temperature = "{ground} + {peak}" }}
boundary.base = {{ where = "y < 1e-9", temperature = 0 }}
quantity.q.heat_flow = "base"
"""
    result = solve(strip(size=0.5), tables, "--rel-tol", 0.005)
    expect(result, q=2 + mean * 0.01 * math.sqrt(math.pi))
    assert "zero" not in said(result)


@pytest.mark.parametrize("hierarchy", ["auto", "nested"])
@pytest.mark.parametrize(
    ("conductivity", "known"),
    [
        ("abs(x - 0.613) < 0.002 ? (u < 0.2 ? 0.001 : 1) : 1", 1 + 0.2 * 0.004 * 999),
        ("2 + 1.6 * cos(200 * pi * x)", 1 / 1.2),
        ("2 - 1.6 * cos(160 * pi * x)", 1 / 1.2),
    ],
)
def test_a_conductivity_finer_than_the_mesh_is_resolved_or_owned_up_to(conductivity, known, hierarchy):
    tables = wall(f'conductivity = "{conductivity}"')
    options = ("--rel-tol", 0.03, "--max-time", 3)
    result = solve(strip(0.04, 0.05), tables, *options, mesh=f'mesh.hierarchy = "{hierarchy}"', status=None)
    expect_or_stop_short(result, known)


def test_no_heat_passes_a_point():
    blocks = OCC + "Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, -1, 0, 2, 1}; Coherence;"
    tables = """
region.1 = { conductivity = 1, source = 3 }
region.2.conductivity = 1
boundary.warm = { where = "x < 1e-9", temperature = 2 }
boundary.cold = { where = "x > 3 - 1e-9", temperature = 0 }
quantity.q.mean = 1
"""
    expect_or_stop_short(solve(blocks, tables, "--rel-tol", 0.02, "--max-time", 5, status=None), 3)


@pytest.mark.parametrize("hierarchy", ["auto", "nested"])
def test_a_maximum_that_stays_on_a_node_is_not_taken_for_exact(hierarchy):
    """T = 100 x (1 - x) + 5 x is highest just beside the middle, where every level has a node."""
    grid = strip(0.5) + "Transfinite Curve{:} = 3; Transfinite Surface{1};"
    tables = """
region.1 = { conductivity = 1, source = 200 }
boundary.left = { where = "x < 1e-9", temperature = 0 }
boundary.right = { where = "x > 1 - 1e-9", temperature = 5 }
quantity.q.maximum = { region = 1 }
"""
    expect(solve(grid, tables, "--rel-tol", 2e-4, mesh=f'mesh.hierarchy = "{hierarchy}"'), q=105**2 / 400)


@pytest.mark.parametrize("hierarchy", ["auto", "nested"])
def test_a_fin_that_cools_within_its_first_cell(hierarchy):
    """At a Biot number of 0.001, fin theory is right to a tenth of the tolerance."""
    tables = """
region.1.conductivity = 1
boundary.root = { where = "x < 1e-9", flux = 100 }
boundary.sides = { where = "y < 1e-9 || y > 2e-4 - 1e-9", convection = { coefficient = 10, ambient = 290 } }
quantity.q.mean = "root"
"""
    options = ("--abs-tol", 0.02, "--max-time", 3)
    result = solve(strip(2e-4, 1), tables, *options, mesh=f'mesh.hierarchy = "{hierarchy}"', status=None)
    expect_or_stop_short(result, 290 + 100 / math.sqrt(2 * 10 / 2e-4))


def test_weights_do_not_collapse_with_many_lognormal_inputs():
    zones = 48
    zone = f"Rectangle(i) = {{(i - 1) / {zones}, 0, 0, 1 / {zones}, 0.1}};"
    script = OCC + f"For i In {{1:{zones}}}\n{zone}\nEndFor\nCoherence;"
    law = '{ distribution = "lognormal", mean = 1, std = 1.5 }'
    tables = "".join(
        f'parameter.k{i} = {law}\nregion.{i}.conductivity = "k{i}"\n' for i in range(1, zones + 1)
    )
    tables += """
boundary.in = { where = "x < 1e-9", temperature = 10 }
boundary.out = { where = "x > 1 - 1e-9", temperature = 0 }
quantity.q.heat_flow = "out"
"""
    variance = math.log1p(1.5**2)
    resistances = np.random.default_rng(0).lognormal(variance / 2, math.sqrt(variance), (200_000, zones))
    expect(solve(script, tables, "--rel-tol", 0.01), q=np.mean(1 / resistances.mean(axis=1)))


@pytest.mark.parametrize(
    ("tables", "statistic", "rel_tol", "known"),
    [
        (
            wall(flux="u < 0.3 ? 20 : 8", sink="0.3 * n"),
            "quantile = 0.715",
            0.01,
            20 + 0.3 * NORMAL.inv_cdf(0.05),
        ),
        (wall('conductivity = "0.05 + u"'), "quantile = 0.9998", 0.02, 1 / 0.0502),
        (wall(flux="exp(n)"), "quantile = 0.9998", 0.01, math.exp(NORMAL.inv_cdf(0.9998))),
        (wall(flux="exp(1.6 * n)"), "quantile = 0.03", 0.05, math.exp(1.6 * NORMAL.inv_cdf(0.03))),
        (wall(flux="exp(0.5 * n)"), "above = 4.5", 1e-3, NORMAL.cdf(-2 * math.log(4.5))),
        (wall(flux="u < 0.002 ? 900 : 3 * u", sink="300"), "quantile = 0.999", 0.02, 1200),
        (wall(flux="u < 0.002 ? 900 : 3 * u", sink="300"), "tail_mean = 0.999", 0.02, 1200),
        (wall(flux="1 + 0.05 * n", sink="3e7"), "std = true", 0.02, 0.05),
    ],
    ids=[
        "two modes",
        "a bound",
        "a far tail",
        "a low tail",
        "a small chance",
        "a rare mode",
        "its tail mean",
        "a large offset",
    ],
)
def test_a_statistic_of_an_awkward_law(tables, statistic, rel_tol, known):
    result = solve(
        strip(), tables + f"statistic.s = {{ {statistic}, rel_tol = {rel_tol} }}", "--rel-tol", 0.05
    )
    assert result["statistics"]["s"]["value"] == pytest.approx(known, rel=3 * rel_tol)
    assert "zero" not in said(result)
