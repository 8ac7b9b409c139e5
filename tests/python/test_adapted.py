"""hierarchy = "auto", on parts whose answers are closed forms or come from NGSolve."""

import json
import math
from pathlib import Path

import pytest
from conftest import DROP, OCC, SQUARE, bits, expect, gmsh, mimc, result_of, solve, write

BOARD = (
    OCC + "Box(1) = {0, 0, 0, 50, 40, 1.5}; Box(2) = {0, 0, 1.5, 50, 40, 0.035};\n"
    "Box(3) = {20, 15, 1.535, 8, 8, 1};\n"
    "BooleanFragments{ Volume{1:3}; Delete; }{}\nMesh.MeshSizeMax = 5;\n"
)
BOARD_TABLES = """
mesh.scale = 1e-3
region.board = { where = "z < 1.5e-3", conductivity = 0.3 }
region.copper = { where = "z > 1.5e-3 && z < 1.535e-3", conductivity = 390 }
region.chip = { where = "z > 1.535e-3", conductivity = 20, power = 1 }
boundary.below = { where = "z < 1e-9", convection = { coefficient = 15, ambient = 0 } }
quantity.rise.mean = "chip"
estimator.rel_tol = 3e-3
"""
FOIL = (
    OCC + "Rectangle(1) = {0, 0, 0, 600, 100}; Rectangle(2) = {200, 0, 0, 2, 100};\n"
    "Rectangle(3) = {0, 100, 0, 600, 0.02}; Rectangle(4) = {0, 100.02, 0, 600, 12};\n"
    "BooleanFragments{ Surface{1:4}; Delete; }{}\nMesh.MeshSizeMax = 45;\n"
)
FOIL_TABLES = """
mesh.scale = 1e-3
region.wool = { where = "y < 0.1 && abs(x - 0.201) > 0.001", conductivity = 0.035 }
region.stud = { where = "y < 0.1 && abs(x - 0.201) < 0.001", conductivity = 50 }
region.foil = { where = "y > 0.1 && y < 0.10002", conductivity = 230 }
region.plaster = { where = "y > 0.10002", conductivity = 0.25 }
boundary.outside = { where = "y < 1e-9", convection = { coefficient = 25, ambient = 0 } }
boundary.inside = { where = "y > 0.11202 - 1e-9", convection = { coefficient = 7.7, ambient = "warm" } }
quantity.loss.heat_flow = "outside"
"""
UNCERTAIN = 'parameter.warm = { distribution = "uniform", min = 15, max = 25 }\n'
HEATED = DROP + 'region.slab.source = "exp(x)"\nquantity.middle.point = [0.5, 0.5]\n'


def adapted(result):
    assert result["problem"]["hierarchy"] == "auto" and result["problem"]["meshes"][-1]["degree"] == 3
    return result


def covered(result, **known):
    expect(adapted(result), **known)
    for name, value in known.items():
        found = result["quantities"][name]
        assert abs(found["mean"] - value) <= 3 * found["rmse"] + 1e-5 * abs(value), name


def test_a_copper_plane_does_not_lock():
    covered(solve(BOARD, BOARD_TABLES), rise=48.663)


def test_nor_does_one_in_a_mesh_file():
    gmsh("-3", write("part.geo", BOARD), "-o", "part.msh")
    covered(result_of("run", write("p.toml", 'mesh.file = "part.msh"' + BOARD_TABLES)), rise=48.663)


@pytest.mark.parametrize("tolerance", [1e-2, 3e-4])
def test_a_foil_on_a_stud(tolerance):
    covered(solve(FOIL, "parameter.warm = 20" + FOIL_TABLES, "--rel-tol", tolerance), loss=6.0065)


def test_a_cubic_is_exact_in_every_kind_of_quantity():
    """T = x^3 + 3 x y z + 2 z^2."""
    exact = "x^3 + 3 * x * y * z + 2 * z^2"
    result = solve(
        OCC + "Box(1) = {0, 0, 0, 1, 1, 1}; Mesh.MeshSizeMax = 0.6;",
        f"""
        region.all = {{ where = 1, conductivity = [1, 2, 3], source = "-6 * x - 12" }}
        boundary.top.where = "z > 0.999"
        boundary.top.convection = {{ coefficient = 3, ambient = "{exact} + 3 * x * y + 4" }}
        boundary.rest = {{ where = "z < 0.999", temperature = "{exact}" }}
        quantity = {{ at.point = [0.3, 0.4, 0.7], mean.mean = "all", out.heat_flow = "top" }}
        """,
    )
    found = {name: own["mean"] for name, own in adapted(result)["quantities"].items()}
    assert found == pytest.approx({"at": 1.259, "mean": 31 / 24, "out": -14.25}, rel=1e-10)


def test_a_maximum_between_nodes():
    """T = (e - 1) x + 2 - exp(x)."""
    tables = (
        HEATED.replace("right.temperature = 0", "right.temperature = 1") + 'quantity.top.maximum = "slab"'
    )
    slope = math.e - 1
    covered(solve(SQUARE, tables, "--rel-tol", 1e-5), top=slope * math.log(slope) + 2 - slope, q=1)


def test_a_reentrant_corner():
    """A square bend counts for 1 - 2 ln 2 / pi squares, by conformal mapping."""
    bend = OCC + "Rectangle(1) = {0, 0, 0, 3, 3}; Rectangle(2) = {1, 1, 0, 2, 2};\n"
    bend += "BooleanDifference{ Surface{1}; Delete; }{ Surface{2}; Delete; }\nMesh.MeshSizeMax = 0.7;"
    tables = """
    region.all = { where = 1, conductivity = 1 }
    boundary.hot = { where = "y > 2.999", temperature = 1 }
    boundary.cold = { where = "x > 2.999", temperature = 0 }
    quantity.q.heat_flow = "cold"
    """
    result = solve(bend, tables, "--rel-tol", 1e-5)
    covered(result, q=1 / (5 - 2 * math.log(2) / math.pi))
    assert result["problem"]["meshes"][-1]["worst_place"] == pytest.approx([1, 1], abs=0.2)


SHELLS = (
    OCC + "Sphere(1) = {0, 0, 0, 1, 0, Pi / 2, Pi / 2}; Sphere(2) = {0, 0, 0, 1.03, 0, Pi / 2, Pi / 2};\n"
    "BooleanFragments{ Volume{1, 2}; Delete; }{}\nMesh.MeshSizeMax = 0.3;\n"
    'Physical Volume("core") = {1}; Physical Volume("skin") = {2};\n'
)
SHELL_TABLES = """
region.core = { conductivity = 1, source = 6 }
region.skin.conductivity = 0.1
boundary.air = { where = "x * y * z > 1e-9", convection = { coefficient = 4, ambient = 0 } }
quantity.centre.point = [0, 0, 0]
quantity.within.point = [0.3, 0.4, 0.86]
estimator.rel_tol = 2e-4
"""
SURFACE = 2 / (4 * 1.03**2) + 20 * (1 - 1 / 1.03)


def test_a_thin_curved_skin():
    covered(solve(SHELLS, SHELL_TABLES), centre=SURFACE + 1, within=SURFACE + 1 - 0.9896)


def test_a_second_order_file_is_solved_on_its_curves():
    gmsh("-3", "-order", 2, write("part.geo", SHELLS), "-o", "part.msh")
    result = result_of("run", write("p.toml", 'mesh.file = "part.msh"' + SHELL_TABLES))
    expect(adapted(result), centre=SURFACE + 1)


def test_a_contact_and_an_axis():
    """A rod of radius 1 that makes 4 per volume, in a sleeve of radius 2."""
    script = OCC + "Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1};\n"
    script += "BooleanFragments{ Surface{1, 2}; Delete; }{}\nMesh.MeshSizeMax = 0.5;"
    tables = """
    mesh.axisymmetric = true
    parameter.r = { distribution = "lognormal", mean = 0.5, std = 0.1 }
    region.rod = { where = "x < 1", conductivity = 1, source = 4 }
    region.sleeve = { where = "x > 1", conductivity = 2 }
    boundary.gap = { where = "abs(x - 1) < 1e-9", resistance = "r" }
    boundary.out = { where = "x > 1.999", temperature = 0 }
    quantity = { rod.mean = "rod", across.heat_flow = { boundary = "gap", from = "rod" } }
    """
    covered(solve(script, tables, "--rel-tol", 1e-4), rod=0.5 + 1 + math.log(2), across=4 * math.pi)


def test_a_field_keeps_its_law_on_cubic_cells():
    """Across layers the mean resistance is exp(variance / 2) times the median. The ripple has no mean."""
    tables = """
    region.slab.conductivity = 1
    region.slab.source = "100 * cos(6 * pi * y)"
    region.slab.field = { covariance = "gaussian", variance = 0.1, correlation_length = [0.5, inf] }
    boundary.left.flux = 1
    boundary.right.temperature = 0
    quantity.t.mean = "left"
    quantity.ripple.point = [0.4, 0.34]
    estimator.abs_tol = 1e-3
    """
    covered(solve(SQUARE, tables), t=math.exp(0.05))


AQUIFER = """
region.sand.where = 1
region.sand.conductivity = 1
region.sand.field = { covariance = "exponential", variance = 0.5, correlation_length = [inf, inf, 8] }
boundary.low = { where = "x > 999.9", temperature = 0 }
boundary.high = { where = "x < 0.1", temperature = 1 }
quantity.flow.heat_flow = "low"
estimator.rel_tol = 1e-2
"""


def test_a_layered_field_is_refined_across_its_layers():
    """Along layers the mean conductivity is exp(variance / 2) times the median."""
    result = solve(OCC + "Box(1) = {0, 0, 0, 1000, 500, 20}; Mesh.MeshSizeMax = 250;", AQUIFER)
    expect(result, flow=10 * math.exp(0.25))
    nodes = [mesh["nodes"] for mesh in result["problem"]["meshes"]]
    assert result["problem"]["hierarchy"] == "auto" and nodes[3] < 2.2 * nodes[2]


def test_turned_layers_beside_a_contact_and_a_parameter():
    """Resistances add: the plain half's, the contact's, and exp(variance / 2) times the layered half's."""
    script = OCC + "Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1};\n"
    script += "BooleanFragments{ Surface{1, 2}; Delete; }{}\nMesh.MeshSizeMax = 0.3;"
    tables = """
    parameter.r = { distribution = "uniform", min = 0, max = 1 }
    field.beds = { covariance = "exponential", variance = 1, correlation_length = [inf, 0.01], angle = 90 }
    region.plain = { where = "x < 1", conductivity = 1 }
    region.beds = { where = "x > 1", conductivity = 1, field = "beds" }
    boundary.gap = { where = "abs(x - 1) < 1e-9", resistance = "0.1 + r" }
    boundary.heated = { where = "x < 1e-9", flux = 1 }
    boundary.cooled = { where = "x > 1.999", temperature = 0 }
    quantity.face.mean = "heated"
    """
    result = solve(script, tables, "--rel-tol", 5e-3)
    expect(result, face=1.6 + math.exp(0.5))
    assert result["problem"]["hierarchy"] == "auto"


def test_a_thin_skin_whose_facets_would_cross():
    """Heat flows along a pipe and its skin. An insulating band gives the skin's faces different meshes."""
    script = OCC
    for n, (z, height, inner, outer) in enumerate(
        [(0, 27.8, 11.6, 14.84), (0, 27.8, 14.84, 15.013), (13.483, 19.043 - 13.483, 15.013, 16.723)], 1
    ):
        script += f"Cylinder(10) = {{0, 0, {z}, 0, 0, {height}, {outer}}};\n"
        script += f"Cylinder(11) = {{0, 0, {z}, 0, 0, {height}, {inner}}};\n"
        script += f"BooleanDifference({n}) = {{ Volume{{10}}; Delete; }}{{ Volume{{11}}; Delete; }};\n"
    script += "BooleanFragments{ Volume{:}; Delete; }{}\nMesh.MeshSizeMax = 4.155200000000001;"
    tables = """
    region = { 1.conductivity = 1, 2.conductivity = 100, 3.conductivity = 1e-9 }
    boundary.hot = { where = "z < 1e-9", temperature = 1 }
    boundary.cold = { where = "z > 27.799", temperature = 0 }
    quantity.loss.heat_flow = "cold"
    """
    result = solve(script, tables, "--rel-tol", 1e-2)
    expect(result, loss=math.pi * (14.84**2 - 11.6**2 + 100 * (15.013**2 - 14.84**2)) / 27.8)
    assert any("facets crossed" in message for message in result["messages"])


def test_a_load_that_is_off_at_the_median_is_refined_for():
    tables = 'parameter.u = { distribution = "uniform", min = 0, max = 1 }' + FOIL_TABLES.replace(
        '"warm"', '"u > 0.8 ? 100 : 0"'
    )
    covered(solve(FOIL, tables, "--rel-tol", 1e-2), loss=6.0065)


@pytest.mark.parametrize(
    "setting",
    [
        "mesh.levels=9",
        "quantity.all.field=0",
        "estimator.weights=[1]",
        "estimator.stop=paper",
        "mesh.hierarchy=nested",
    ],
)
def test_whatever_names_a_level_keeps_the_linear_levels(setting):
    adapted(solve(SQUARE, HEATED))
    problem = solve(SQUARE, HEATED, "--set", setting)["problem"]
    assert (
        problem["hierarchy"] == "nested"
        and problem["meshes"][2]["cells"] == 4 * problem["meshes"][0]["cells"]
    )
    assert (
        result_of("sample", "p.toml", "--index", 2, "--samples", 1)["nodes"] == problem["meshes"][2]["nodes"]
    )


def test_a_field_quantity_stays_on_its_linear_level():
    tables = HEATED + "quantity.all.field = 2"
    field = adapted(solve(SQUARE, tables, "--abs-tol", 1e-5, "--out", "out", mesh='mesh.hierarchy = "auto"'))[
        "quantities"
    ]["all"]
    assert field["points"] == solve(SQUARE, tables, "--abs-tol", 1e-2)["quantities"]["all"]["points"]
    assert field["mean"] == pytest.approx(
        [(math.e - 2) * x + 2 - math.exp(x) for x, _ in field["points"]], abs=2e-5
    )


def test_a_list_of_meshes_is_refused():
    write("p.toml", 'mesh = { files = ["a.msh"], hierarchy = "auto" }' + DROP)
    assert "makes its own levels" in mimc("run", "p.toml", status=2).stderr


def test_a_run_resumes_on_its_own_spaces():
    solve(FOIL, UNCERTAIN + FOIL_TABLES, "--rel-tol", 3e-2, "--out", "out")
    resumed = result_of(
        "run", "p.toml", "--rel-tol", 3e-3, "--out", "out", "--resume", env={"MIMC_CACHE_DIR": "empty"}
    )
    covered(resumed, loss=6.0065)
    changed = mimc("run", "p.toml", "--out", "out", "--resume", "--set", "mesh.hierarchy=nested", status=2)
    assert 'hierarchy = "auto"' in changed.stderr

    solve(SQUARE, HEATED, "--rel-tol", 1e-2, "--out", "linear", "--set", "mesh.hierarchy=nested")
    assert result_of("run", "p.toml", "--out", "linear", "--resume")["problem"]["hierarchy"] == "nested"


def test_ranks_and_threads_change_no_bit(mpirun):
    alone = solve(FOIL, UNCERTAIN + FOIL_TABLES, "--threads", 1, env={"MIMC_CACHE_DIR": "one"})
    shared = result_of("run", "p.toml", launcher=mpirun(2), env={"MIMC_CACHE_DIR": "two"})
    assert bits(adapted(shared)) == bits(alone)


def test_check_shows_the_degree_and_where_the_error_lies():
    solve(FOIL, "parameter.warm = 20" + FOIL_TABLES, "--out", "out")
    text = mimc("check", "p.toml", "--out", "look").stdout
    assert "degree 3" in text and "What error remains lies" in text
    last = result_of("check", "p.toml")["meshes"][-1]
    assert last["estimated_error"]["loss"] < 6e-3 and sum(last["error_shares"].values()) == pytest.approx(
        1, abs=1e-3
    )
    for page in ("look/check.html", "out/report.html"):
        data = json.loads(Path(page).read_text().split("const data = ")[1].split(";\n")[0])
        drawn = data["figures"]["meshes"][-1]
        assert drawn["degree"] == 3 and len(drawn["error"]) == len(drawn["regions"]) > 163
