"""[solver] method, on parts with known answers."""

import math

import pytest
from conftest import OCC, ROOT, bits, expect, mimc, result_of, solve

MULTIGRID = ("--set", "solver.method=multigrid")
BRACKET = ("run", ROOT / "examples" / "bracket.toml", *MULTIGRID)

# Cells of 0.0625 x 0.0625 x 0.000625.
PLATE = """
Point(1) = {0, 0, 0};
Extrude {1, 0, 0} { Point{1}; Layers{16}; }
Extrude {0, 1, 0} { Curve{1}; Layers{16}; }
Extrude {0, 0, 0.0025} { Surface{5}; Layers{4}; }
Physical Volume("plate") = {1};
"""
# Three unit cubes in a row.
ROW = (
    OCC
    + """
Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {1, 0, 0, 1, 1, 1}; Box(3) = {2, 0, 0, 1, 1, 1};
Coherence;
Mesh.MeshSizeMax = 0.3;
Physical Volume("ends") = {1, 3}; Physical Volume("middle") = {2};
"""
)
LAYERS = "{ covariance = 'gaussian', variance = 0.4, correlation_length = [0.5, inf, inf] }"


def ends(length):
    return f"""
        boundary.in = {{ where = "x < 1e-9", flux = 1 }}
        boundary.out = {{ where = "x > {length} - 1e-9", temperature = 0 }}
        quantity.t.mean = "in"
        estimator.rel_tol = 2e-2
    """


def test_cells_stretched_a_hundredfold():
    tables = f"region.plate = {{ conductivity = 1, field = {LAYERS} }}{ends(1)}"
    result = solve(PLATE, tables, *MULTIGRID, mesh="mesh.levels = 1")
    assert result["problem"]["multigrid"][-1]["level"] == 0
    iterated, direct = (
        result_of("sample", "p.toml", "--samples", 8, *more)["mean"] for more in (MULTIGRID, ())
    )
    assert iterated != direct and iterated == pytest.approx(direct, rel=1e-6)
    expect(result, t=math.exp(0.2))


@pytest.mark.parametrize("middle", [1e-6, 1e6])
def test_a_contrast_of_a_million(middle):
    tables = f"region.ends.conductivity = 1\nregion.middle = {{ conductivity = {middle}, field = {LAYERS} }}"
    result = solve(ROW, tables + ends(3) + 'quantity.q.heat_flow = "out"', *MULTIGRID)
    assert max(level["iterations"] for level in result["problem"]["multigrid"]) < 30
    expect(result, t=2 + math.exp(0.2) / middle)
    assert result["quantities"]["q"]["mean"] == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("tolerance", ["rel_tol = 1e-3", "rel_tol = 1e-9", "abs_tol = 1e-7"])
def test_a_solution_that_every_mesh_gets_exactly(tolerance):
    tables = "region.ends.conductivity = 1\nregion.middle.conductivity = 4" + ends(3)
    result = solve(ROW, tables.replace("rel_tol = 2e-2", tolerance), *MULTIGRID)
    found = result["quantities"]["t"]
    assert found["mean"] == pytest.approx(2.25, abs=found["tolerance"] / 10, rel=0)
    assert len(result["problem"]["meshes"]) <= 7


def test_the_bits_do_not_depend_on_threads_ranks_or_the_cache(mpirun):
    expected = bits(result_of(*BRACKET, "--threads", 1, env={"MIMC_CACHE_DIR": "empty"}))
    assert bits(result_of(*BRACKET, "--threads", 3)) == expected
    assert bits(result_of(*BRACKET, launcher=mpirun(2))) == expected


def test_a_run_resumes_with_another_method():
    first = result_of(*BRACKET, "--out", "out")
    again = result_of(*BRACKET[:2], "--set", "solver.method=direct", "--out", "out", "--resume")
    assert again["quantities"]["heat"] == pytest.approx(first["quantities"]["heat"], rel=1e-6)
    assert again["ran_on"]["cpu"]["samples"] == 0


def test_an_unknown_method_is_refused():
    said = mimc(*BRACKET[:2], "--set", "solver.method=multgrid", status=2).stderr
    assert "solver.method" in said and "Did you mean 'multigrid'" in said
