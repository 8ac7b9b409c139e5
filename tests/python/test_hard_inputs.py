"""Features of formulas that are smaller than the cells, and flows that rounding could lose."""

import math

import pytest
from conftest import DROP, OCC, SQUARE, expect, result_of, said, solve

CUBE = (
    OCC
    + """Box(1) = {0, 0, 0, 1, 1, 1}; Mesh.CharacteristicLengthMin = 0.3;
Physical Volume("slab") = {1}; Physical Surface("left") = {1}; Physical Surface("right") = {2};"""
)
RADIUS = "((x - 0.37)^2 + (y - 0.61)^2)"


@pytest.mark.parametrize(
    ("script", "source"),
    [
        (SQUARE, f"{RADIUS} < 0.005^2 ? 1 / (pi * 0.005^2) : 0"),
        (SQUARE, f"({RADIUS} < 1e-12) / (pi * 1e-12)"),
        (SQUARE, f"exp(-{RADIUS} / 1e-6) / (pi * 1e-6)"),
        (SQUARE, "max(0, 1 - abs(x - 0.37) / 0.002) / 0.002"),
        (CUBE, f"{RADIUS} + (z - 0.2)^2 < 0.004^2 ? 3 / (4 * pi * 0.004^3) : 0"),
    ],
    ids=["disk", "speck", "smooth", "ridge", "ball"],
)
def test_a_small_heater_is_found(script, source):
    """Of a unit heater at x, the share x leaves on the right."""
    expect(solve(script, DROP + f'region.slab.source = "{source}"', "--rel-tol", 5e-3), q=1.37)


@pytest.mark.parametrize(
    ("condition", "flow"),
    [
        ('flux = "abs(y - 0.437) < 1e-4 ? 5000 : 0"', 1),
        ('convection = { coefficient = 1, ambient = "abs(y - 0.437) < 1e-4 ? 5000 : 0" }', 0.5),
        ('convection = { coefficient = "abs(y - 0.437) < 1e-4 ? 0.5 : 0", ambient = 1 }', 1e-4),
    ],
    ids=["flux", "ambient", "coefficient"],
)
def test_a_small_patch_is_found(condition, flow):
    expect(
        solve(SQUARE, DROP.replace("left.temperature = 1", "left." + condition), "--rel-tol", 1e-2), q=flow
    )


@pytest.mark.parametrize(
    ("old", "new", "feature"),
    [
        ("conductivity = 1", 'conductivity = "abs(x - 0.437) < 1e-4 ? 1e-4 : 1"', "a barrier near (0.4"),
        ("conductivity = 1", 'conductivity = "1 / (1 + 1e4 * exp(-((x - 0.437) / 1e-4)^2))"', "a barrier"),
        ("temperature = 1", 'temperature = "abs(y - 0.437) < 1e-5 ? 1e5 : 1"', "a peak"),
        (
            "conductivity = 1",
            'conductivity = 1\nregion.slab.source = "(abs(x - y) < 1e-8) * 1e8"',
            "a feature",
        ),
    ],
    ids=["barrier", "smooth barrier", "temperature", "line source"],
)
def test_a_feature_that_no_mesh_sees_is_never_certified(old, new, feature):
    result = solve(SQUARE, DROP.replace(old, new), "--rel-tol", 5e-2, "--set", "mesh.levels=7", status=3)
    assert feature in said(result) and "p.toml:" in said(result) and result["quantities"]["q"]["rmse"] is None


def test_a_barrier_that_a_finer_mesh_sees_is_refined_for():
    tables = DROP.replace("conductivity = 1", 'conductivity = "abs(x - 0.437) < 0.02 ? 0.1 : 1"')
    result = solve(SQUARE, tables, "--rel-tol", 3e-2)
    expect(result, q=1 / (0.96 + 0.4))
    assert "jumps inside cells" in said(result)


def test_a_thin_channel_is_found():
    tables = DROP.replace("conductivity = 1", 'conductivity = "abs(y - 0.437) < 0.001 ? 500 : 1"')
    expect(solve(SQUARE, tables, "--rel-tol", 2e-2), q=0.998 + 1)


@pytest.mark.parametrize("formula", ["y", "y^2 * 1.5", "exp(9 * y) * 4.5 / (exp(9) - 1)"])
def test_a_steep_but_plain_conductivity_gets_no_warning(formula):
    result = solve(SQUARE, DROP.replace("conductivity = 1", f'conductivity = "{formula}"'))
    expect(result, q=0.5)
    assert not result["messages"]


def in_series(solid, count):
    shape = "Box(i) = {i - 1, 0, 0, 1, 1, 1}" if solid else "Rectangle(i) = {i - 1, 0, 0, 1, 1}"
    return (
        f"{OCC}For i In {{1:{count}}}\n{shape};\nEndFor\nCoherence; "
        f"Mesh.CharacteristicLengthMin = {0.5 if solid else 0.2};"
    )


@pytest.mark.parametrize("backend", ["cpu", "reference"])
@pytest.mark.parametrize("solid", [False, True])
@pytest.mark.parametrize(
    ("layers", "left", "right"),
    [
        ([1e-19, 1e-9, 1e-19], None, None),
        ([1e-3, 1e-19, 1e-3], None, None),
        ([1e-20, 1e-10, 1, 1e-10, 1e-20], None, None),
        ([1e-12, 1], None, 1e-3),
        ([1, 1], 1e15, 1e20),
        ([400, 1], 1e-14, 1e-13),
    ],
    ids=["island", "barrier", "nested islands", "cooled sand", "stiff", "weak"],
)
def test_flows_survive_any_contrast_and_offset(layers, left, right, solid, backend):
    """Resistances add, and every mesh is exact."""
    tables = "".join(f"region.{n + 1}.conductivity = {k}\n" for n, k in enumerate(layers))
    for name, where, h, value in (
        ("in", "x < 1e-9", left, 1e7 + 1),
        ("out", f"x > {len(layers)} - 1e-9", right, 1e7),
    ):
        held = f"convection = {{ coefficient = {h}, ambient = {value} }}" if h else f"temperature = {value}"
        tables += f'boundary.{name} = {{ where = "{where}", {held} }}\nquantity.{name}.heat_flow = "{name}"\n'
    result = solve(in_series(solid, len(layers)), tables + "quantity.all.field = 0", "--backend", backend)
    resistances = [1 / k for k in (left or math.inf, *layers, right or math.inf)]
    flow = 1 / sum(resistances)
    found = result["quantities"]
    assert [found["in"]["mean"], found["out"]["mean"]] == pytest.approx([-flow, flow], rel=1e-7, abs=0)
    for (x, *_), t in zip(found["all"]["points"], found["all"]["mean"], strict=True):
        behind = sum(r * min(max(x + 1 - n, 0), 1) for n, r in enumerate(resistances))
        assert t - 1e7 == pytest.approx(1 - flow * behind, abs=1e-7)


def test_a_random_island_keeps_its_flow_in_every_sample():
    tables = """
        region.1.conductivity = 1e-19
        region.2.conductivity = 1e-6
        region.2.field = { covariance = "exponential", variance = 2, correlation_length = 0.3 }
        region.3.conductivity = 1e-19
        boundary.in = { where = "x < 1e-9", temperature = 1.01e7 }
        boundary.out = { where = "x > 3 - 1e-9", temperature = 1e7 }
        quantity.q.heat_flow = "out"
    """
    expect(solve(in_series(False, 3), tables), q=5e-15)
    assert result_of("sample", "p.toml", "--samples", 64)["variance"] < (1e-9 * 5e-15) ** 2


def test_a_huge_coefficient_with_an_ambient_that_varies():
    """T = 300 + x^2 - y^2, so 2 leaves on the top."""
    held = 'convection = { coefficient = 1e18, ambient = "300 + x^2 - y^2" }'
    tables = f"""
        region.slab.conductivity = 1
        boundary.right.flux = 2
        boundary.top = {{ where = "y > 0.999", {held} }}
        quantity.q.heat_flow = "top"
    """
    expect(solve(SQUARE, tables), q=2)


def test_a_flow_between_meeting_temperatures_is_called_infinite():
    tables = DROP + 'boundary.top = { where = "y > 0.999", temperature = 1 }\n'
    assert "is infinite, as the fixed temperature jumps from 0 to 1 at (1, 1)" in said(
        solve(SQUARE, tables, status=3)
    )
    assert not solve(SQUARE, tables.replace('heat_flow = "right"', 'heat_flow = "left"'))["messages"]
