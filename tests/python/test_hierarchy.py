"""Parts on which levels that do not refine everything give a wrong answer with a small error."""

import json
import math
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from conftest import (
    DROP,
    OCC,
    PROGRAM,
    ROOT,
    SQUARE,
    bits,
    expect,
    gmsh,
    mimc,
    result_of,
    said,
    solve,
    write,
)

CABLE = (
    OCC
    + """
Rectangle(1) = {0, 0, 0, 1, 1}; Disk(2) = {0.5, 0.5, 0, 0.01};
BooleanFragments{Surface{1, 2}; Delete;}{}
Mesh.CharacteristicLengthMax = 0.12;
Physical Surface("cable") = {2}; Physical Surface("soil") = {3};
"""
)
CABLE_TABLES = """
region.soil.conductivity = 1
region.cable = { conductivity = 400, source = "30 / (pi * 0.01^2)" }
boundary.ground = { where = "y > 0.999", temperature = 0 }
quantity.q.heat_flow = "ground"
"""
LAYERS = (
    OCC
    + """
Rectangle(1) = {0, 0, 0, 20, 2}; Rectangle(2) = {0, 2, 0, 20, 0.05}; Rectangle(3) = {0, 2.05, 0, 20, 5};
BooleanFragments{Surface{1:3}; Delete;}{}
Mesh.CharacteristicLengthMax = 1.5;
Physical Surface("metal") = {1, 3}; Physical Surface("paste") = {2};
"""
)
LAYERS_TABLES = """
region.metal.conductivity = 0.4
region.paste.conductivity = 0.001
region.paste.field = { covariance = "exponential", variance = 0.5, correlation_length = [inf, 0.02] }
boundary.chip = { where = "y < 1e-6", flux = 1 }
boundary.sink = { where = "y > 7.049", temperature = 0 }
quantity.t.mean = "chip"
"""
# T = 6 x (1 - x), whose mean is 1.
HEATED = """
region.slab = { conductivity = 1, source = 12 }
boundary.ends = { where = "x < 1e-9 || x > 1 - 1e-9", temperature = 0 }
quantity.t.mean = "slab"
"""
FIXED_CELLS = {
    "progression": SQUARE
    + "Transfinite Curve{1, -3} = 10 Using Progression 1.3; Transfinite Curve{2, 4} = 8;"
    "Transfinite Surface{1};",
    "boundary layer": SQUARE
    + "Field[1] = BoundaryLayer; Field[1].CurvesList = {4}; Field[1].PointsList = {1, 4};"
    "Field[1].Size = 0.05; Field[1].Ratio = 1.5; Field[1].Thickness = 0.45; BoundaryLayer Field = 1;",
    "extruded layers": OCC
    + "Rectangle(1) = {0, 0, 0, 1, 1}; Rotate {{0, 1, 0}, {0, 0, 0}, -Pi / 2} {Surface{1};}"
    'Extrude {1, 0, 0} {Surface{1}; Layers{3}; Recombine;} Physical Volume("slab") = {1};'
    "Mesh.CharacteristicLengthMin = 0.35;",
}
# In series along x, with a unit flux: the mean of t is exp(variance / 2).
SERIES = """
region.slab.conductivity = 1
region.slab.field = { covariance = "matern", smoothness = 1.5, variance = 1, correlation_length = [0.3, %s] }
boundary.in = { where = "x < 1e-9", flux = 1 }
boundary.out = { where = "x > 1 - 1e-9", temperature = 0 }
quantity.t.mean = "in"
estimator.rel_tol = 1e-2
"""
FINE = {
    2: ("h = 0.015;\n" + SQUARE, SERIES % "inf"),
    3: (
        OCC + "Cylinder(1) = {0, 0, 0, 1, 0, 0, 0.3}; "
        'Physical Volume("slab") = {1}; Mesh.CharacteristicLengthMax = 0.07;',
        SERIES % "inf, inf",
    ),
}


def test_a_small_circle_becomes_round():
    expect(solve(CABLE, CABLE_TABLES), q=30)


def test_a_random_layer_one_cell_thick_is_resolved():
    expect(solve(LAYERS, LAYERS_TABLES, "--rel-tol", 2e-2), t=7 / 0.4 + 50 * math.exp(0.25))


def test_the_cell_means_of_a_thin_layer_refine_from_the_first_level():
    """The error is of first order, so each halving removes half as much as the one before."""
    write("part.geo", LAYERS)
    write("p.toml", 'mesh.geometry = "part.geo"' + LAYERS_TABLES.replace("0.02]", "0.2]"))
    faces = [
        result_of(
            "sample",
            "p.toml",
            "--index",
            f"{level},0",
            "--samples",
            2000,
            "--set",
            "region.paste.field.terms=256",
        )["mean"]
        for level in range(1, 7)
    ]
    second, third = sum(faces[2:4]), sum(faces[4:])
    assert third / second == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("name", FIXED_CELLS)
def test_cells_that_the_script_fixes_are_refined(name):
    expect(solve(FIXED_CELLS[name], HEATED, "--rel-tol", 5e-3), t=1)


@pytest.mark.parametrize(
    ("script", "tables"),
    [(CABLE, CABLE_TABLES), (LAYERS, LAYERS_TABLES), *((script, HEATED) for script in FIXED_CELLS.values())],
    ids=["circle", "thin layer", *FIXED_CELLS],
)
def test_remeshing_warns_of_what_it_does_not_refine(script, tables):
    assert "does not refine" in said(
        solve(script, tables, "--rel-tol", 0.1, mesh='mesh.hierarchy = "remeshed"')
    )


def test_remeshing_an_ordinary_part_gives_no_warning():
    result = solve(SQUARE, HEATED, "--rel-tol", 1e-2, mesh='mesh.hierarchy = "remeshed"')
    assert result["problem"]["hierarchy"] == "remeshed" and not result["messages"]
    expect(result, t=1)


@pytest.mark.parametrize(
    ("solid", "size", "flow"),
    [
        ("Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 0.98};", 0.3, 2 * math.pi / math.log(1 / 0.98)),
        ("Sphere(1) = {0, 0, 0, 1}; Sphere(2) = {0, 0, 0, 0.9};", 0.35, 4 * math.pi / (1 / 0.9 - 1)),
    ],
    ids=["ring", "hollow ball"],
)
def test_a_thin_curved_wall(solid, size, flow):
    kind, wall = ("Surface", "Curve") if "Disk" in solid else ("Volume", "Surface")
    script = (
        f"{OCC}{solid} BooleanDifference{{{kind}{{1}}; Delete;}}{{{kind}{{2}}; Delete;}}\n"
        f'Physical {kind}("slab") = {{1}}; walls() = {wall}{{:}}; Mesh.CharacteristicLengthMax = {size};\n'
        f'Physical {wall}("left") = walls(0); Physical {wall}("right") = walls(1);'
    )
    expect(solve(script, DROP, "--rel-tol", 3e-3), q=flow)


@pytest.mark.parametrize(
    ("shape", "options", "dimension"),
    [
        ("Disk(1) = {0, 0, 0, 1};", "", 2),
        ("Disk(1) = {0, 0, 0, 1};", "Mesh.RecombineAll = 1; Mesh.SecondOrderIncomplete = 1;", 2),
        ("Disk(1) = {0, 0, 0, 1};", "Mesh.ElementOrder = 3;", 2),
        ("Sphere(1) = {0, 0, 0, 1};", "", 3),
    ],
    ids=["triangles", "quadrangles", "third order", "tetrahedra"],
)
def test_a_higher_order_file_keeps_its_curves(shape, options, dimension):
    """Only its cells are saved. T = 1 - r^2."""
    kind = "Surface" if dimension == 2 else "Volume"
    script = (
        f"{OCC}{shape} Mesh.CharacteristicLengthMin = 0.7; "
        f'Mesh.ElementOrder = 2; {options} Physical {kind}("core") = {{1}};\n'
    )
    gmsh("-3", write("part.geo", script), "-o", "part.msh")
    tables = f"""
        mesh.file = "part.msh"
        region.core = {{ conductivity = 1, source = {2 * dimension} }}
        boundary.rim = {{ where = 1, temperature = 0 }}
        quantity.t.mean = "core"
    """
    expect(result_of("run", write("p.toml", tables), "--rel-tol", 1e-2), t=2 / (dimension + 2))


def test_a_curve_that_the_mesh_cannot_follow_is_reported():
    script = (
        OCC
        + """
    For i In {0:40}
      Point(i + 1) = {i / 40, 1 + 0.03 * Sin(i * Pi / 2), 0};
    EndFor
    Point(50) = {0, 0, 0}; Point(51) = {1, 0, 0};
    Spline(1) = {1:41}; Line(2) = {41, 51}; Line(3) = {51, 50}; Line(4) = {50, 1};
    Transfinite Curve{1} = 4; Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
    Physical Surface("slab") = {1}; Physical Curve("left") = {4}; Physical Curve("right") = {2};
    """
    )
    assert "bends more than one element" in said(solve(script, DROP, "--rel-tol", 0.1))


def test_a_surface_fitted_to_an_stl_file_is_followed_or_reported():
    solid = "Cylinder(1) = {0, 0, 0, 0, 0, 2, 1}; Mesh.CharacteristicLengthMax = 0.3;"
    gmsh("-2", write("solid.geo", f"{OCC}{solid}\n"), "-o", "solid.stl")
    script = """Merge "solid.stl"; ClassifySurfaces{40 * Pi / 180, 1, 1, Pi}; CreateGeometry;
    Surface Loop(1) = Surface{:}; Volume(1) = {1}; Mesh.CharacteristicLengthMax = 0.5;"""
    tables = """
        region.1 = { conductivity = 1, source = 1 }
        boundary.walls = { where = 1, temperature = 0 }
        quantity.q.heat_flow = "walls"
    """
    result = solve(script, tables, "--rel-tol", 3e-3)
    volume = pytest.approx(6.2156, rel=5e-3)  # of the STL file's facets
    assert result["quantities"]["q"]["mean"] == volume or "is not counted" in said(result)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("levels", ["mesh.levels = 1", ""])
def test_a_fine_mesh_is_sampled_mostly_on_coarser_ones(dimension, levels):
    result = solve(*FINE[dimension], "--out", "out", mesh=levels or 'mesh.hierarchy = "nested"')
    expect(result, t=math.exp(0.5))
    coarser = result["problem"]["coarser_meshes"]
    assert coarser[0]["nodes"] < 400 and result["indices"][0]["index"] == [-len(coarser), 0]
    assert result["directions"][0]["level"] == (0 if levels else dimension)
    on_the_users_mesh = sum(term["samples"] for term in result["indices"] if term["index"][0] >= 0)
    assert 0 < on_the_users_mesh < result["indices"][0]["samples"]
    assert bits(result_of("run", "p.toml", "--out", "out", "--resume", "--threads", 1)) == bits(result)


def test_coarser_levels_change_no_level_number():
    result = solve(
        FINE[2][0], FINE[2][1] + "quantity.all.field = 0", "--rel-tol", 5e-2, mesh="mesh.levels = 1"
    )
    nodes = result["problem"]["meshes"][0]["nodes"]
    assert len(result["quantities"]["all"]["mean"]) == nodes > 5000
    sample = result_of("sample", "p.toml", "--index", "0,0", "--samples", 64)
    assert sample["nodes"] == nodes and sample["mean"] > 1  # the value there, and no difference


def test_a_fine_mesh_with_a_thin_layer_is_still_refined():
    """Coarsening leaves the layer one cell thick, so the levels below show no error at all."""
    script = LAYERS.replace("0.05", "0.002").replace("2.05", "2.002").replace("= 1.5", "= 0.3")
    tables = """
        region.metal.conductivity = 1e4
        region.paste = { conductivity = 1, source = 3e6 }
        boundary.ends = { where = "y < 1e-6 || y > 7", temperature = 0 }
        quantity.t.mean = "paste"
    """
    # The metal takes the heat from both sides through 2e-4 and 5e-4; the layer's own rise is s d^2 / 12.
    a, b, d, s = 2e-4, 5e-4, 0.002, 3e6
    down = s * d * (b + d / 2) / (a + b + d)
    expect(solve(script, tables, "--rel-tol", 2e-2), t=down * (a + d / 2) - s * d * d / 6)


@pytest.mark.parametrize("example", ["wall", "slab"])
def test_a_checkpoint_of_format_1_resumes_on_its_own_levels(example):
    """Both were written by the first release: one on remeshed levels, and one from a second-order file."""
    shutil.copytree(ROOT / "tests" / "data" / "format1" / example, "case")
    before = json.loads(Path("case/out/result.json").read_text())
    run = ["run", "case/problem.toml", "--out", "case/out", "--resume"]
    assert "remeshed" in mimc(*run, "--set", "mesh.hierarchy=nested", status=2).stderr
    for _ in range(2):  # the second time from the checkpoint that this release wrote
        after = result_of(*run, "--rel-tol", 1e-2)
        assert after["problem"]["meshes"][2]["hash"] == before["problem"]["meshes"][2]["hash"]
        for old, new in zip(before["indices"], after["indices"][: len(before["indices"])], strict=True):
            assert old["index"] == new["index"] and old["samples"] <= new["samples"]
    expect(after, t=23.0005 if example == "wall" else 11.5 + 6 * math.exp(0.25))


def test_a_checkpoint_remembers_that_it_was_remeshed():
    first = result_of("run", "--rel-tol", 0.05, "--set", "mesh.hierarchy=remeshed", "--out", "out")
    assert bits(result_of("run", "--rel-tol", 0.05, "--out", "out", "--resume")) == bits(first)


ENDLESS = SQUARE + "For i In {1:1e9}\na = i;\nEndFor\n"


def test_the_time_limit_ends_meshing():
    assert solve(ENDLESS, DROP, "--max-time", 0.5, status=3)["status"] == "time_limit"


def test_a_signal_ends_meshing_and_gmsh():
    write("part.geo", f'SystemCall "touch {Path.cwd()}/started";\n{ENDLESS}')
    write("p.toml", 'mesh.geometry = "part.geo"' + DROP)
    process = subprocess.Popen([PROGRAM, "run", "p.toml"], stdout=subprocess.PIPE, text=True)
    while process.poll() is None and not Path("started").exists():
        time.sleep(0.01)
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
    running = children.read_text().split() if children.exists() else []
    process.send_signal(signal.SIGTERM)
    assert "interrupted" in process.communicate(timeout=60)[0]
    assert not any(Path(f"/proc/{child}").exists() for child in running)
