"""Contacts, sources, powers, sections of revolution, cell data and extremes, against closed forms."""

import math

import meshio
import numpy as np
import pytest
from conftest import OCC, SQUARE, expect, gmsh, mimc, refusal, result_of, solve, write

SOLVERS = pytest.mark.parametrize("solver", ["direct", "multigrid"])
HALVES = {
    2: OCC
    + (
        "Rectangle(1) = {0, 0, 0, 0.5, 1}; Rectangle(2) = {0.5, 0, 0, 0.5, 1}; Coherence;\n"
        "Mesh.CharacteristicLengthMax = 0.1;\n"
    ),
    3: OCC
    + (
        "Box(1) = {0, 0, 0, 0.5, 1, 1}; Box(2) = {0.5, 0, 0, 0.5, 1, 1}; Coherence;\n"
        "Mesh.CharacteristicLengthMax = 0.3;\n"
    ),
}
JOINED = """region.1.conductivity = 2
region.2.conductivity = 0.5
boundary.in = { where = "x < 1e-9", power = 3 }
boundary.out = { where = "x > 1 - 1e-9", temperature = 10 }
boundary.joint = { where = "abs(x - 0.5) < 1e-9", resistance = %s }
quantity.hot.mean = "in"
quantity.across.heat_flow = { boundary = "joint", from = 1 }
quantity.back.heat_flow = { boundary = "joint", from = 2 }
"""
DISC = OCC + "Disk(1) = {0, 0, 0, 1};\nMesh.CharacteristicLengthMax = 0.3;\n"
SECTION = OCC + "Rectangle(1) = {%s, 0, 0, 1, 2};\nMesh.CharacteristicLengthMax = 0.25;\n"
TURNED = "mesh.axisymmetric = true"
COLD_RIM = "region.1.conductivity = 2\nboundary.rim = { where = 1, temperature = 0 }\n"


@SOLVERS
@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("resistance", [0, 1e-9, 0.7, 1e9])
def test_a_contact_adds_its_resistance(dimension, resistance, solver):
    result = solve(HALVES[dimension], JOINED % resistance, "--set", f"solver.method={solver}")
    for name, value in {"hot": 10 + 3 * (1.25 + resistance), "across": 3, "back": -3}.items():
        assert result["quantities"][name]["mean"] == pytest.approx(value, rel=1e-5)


def test_a_field_and_the_extremes_see_both_sides_of_a_random_contact():
    tables = JOINED % '"r"' + (
        'parameter.r = { distribution = "uniform", min = 0, max = 2 }\n'
        "quantity.all.field = 1\nquantity.low.minimum = { region = 1 }\n"
        'quantity.top.maximum = { region = 2 }\nquantity.joint.mean = "joint"'
    )
    result = solve(HALVES[2], tables)
    expect(result, low=16, top=13, joint=14.5)
    nodes = result["quantities"]["all"]
    on_joint = sorted(
        mean for (x, _), mean in zip(nodes["points"], nodes["mean"], strict=True) if abs(x - 0.5) < 1e-9
    )
    assert on_joint == pytest.approx([13] * (len(on_joint) // 2) + [16] * (len(on_joint) // 2), abs=0.05)


@SOLVERS
def test_a_heated_core_in_a_round_contact(solver):
    script = DISC + "Disk(2) = {0, 0, 0, 0.4}; BooleanFragments{Surface{1}; Delete;}{Surface{2}; Delete;}\n"
    tables = """region.core = { where = "x^2 + y^2 < 0.16", conductivity = 5, power = 7 }
        region.shell = { where = "x^2 + y^2 > 0.16", conductivity = 2 }
        boundary.rim = { where = "x^2 + y^2 > 0.8", temperature = 0 }
        boundary.joint = { where = "x^2 + y^2 < 0.2", resistance = 0.3 }
        quantity.top.maximum = "core"
        quantity.across.heat_flow = { boundary = "joint", from = "core" }"""
    result = solve(script, tables, "--rel-tol", 3e-4, "--set", f"solver.method={solver}")
    expect(result, top=7 / (2 * math.pi) * (math.log(2.5) / 2 + 0.3 / 0.4 + 0.1))
    assert result["quantities"]["across"]["mean"] == pytest.approx(7, rel=1e-5)


def test_the_flow_across_an_interface_that_ends_on_fixed_temperatures():
    tables = """region.1.conductivity = 1
        region.2.conductivity = 1
        boundary.all = { where = 1, temperature = "5 * y - 2 * x + x * y" }
        boundary.joint.where = "abs(x - 0.5) < 1e-9 && y > 0 && y < 1"
        quantity.across.heat_flow = { boundary = "joint", from = 1 }"""
    expect(solve(HALVES[2], tables), across=1.5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("quantity.p.point = [0.5, 0.3]", "on the contact 'joint'"),
        ('quantity.p.heat_flow = "joint"', 'from = "REGION"'),
        ('quantity.p.heat_flow = { boundary = "out", from = 1 }', "does not touch"),
        ('quantity.p.heat_flow = { boundary = "joint", from = "sand" }', "there is no region 'sand'"),
        ('boundary.side = { where = "y < 1e-9", resistance = 1 }', "on one side only"),
        ('boundary.side = { where = "y < 1e-9", resistance = 1, flux = 1 }', "exactly one of"),
        ('boundary.side = { where = "y < 1e-9", power = "x" }', "a power is a total"),
    ],
)
def test_what_a_contact_cannot_do_is_refused(change, message):
    assert message in refusal(HALVES[2], JOINED % 1 + change)


def test_a_flux_beside_convection():
    tables = """region.slab.conductivity = 1
        boundary.left = { flux = 8, convection = { coefficient = 3, ambient = 2 } }
        boundary.right.temperature = 0
        quantity.t.mean = "left"
        quantity.out.heat_flow = "left" """
    expect(solve(SQUARE, tables), t=3.5, out=-3.5)


def test_a_point_source_in_a_disc():
    tables = COLD_RIM + (
        "source.well = { point = [0.3, 0], power = 5 }\nquantity.t.point = [-0.4, 0]\n"
        'quantity.q.heat_flow = "rim"'
    )
    image = (1 / 0.3 + 0.4) * 0.3
    expect(solve(DISC, tables), t=5 / (4 * math.pi) * math.log(image / 0.7), q=5)


def test_a_group_of_points_shares_its_power():
    script = DISC + (
        'Point(8) = {0.5, 0, 0}; Point(9) = {-0.5, 0, 0}; Physical Point("wells") = {8, 9}; '
        "Physical Surface(1) = {1};\n"
    )
    tables = COLD_RIM + (
        'source.wells = { group = "wells", power = -6 }\nquantity.t.point = [0, 0]\nquantity.top.maximum = 1'
    )
    expect(solve(script, tables, "--abs-tol", 1e-3), t=-6 / (4 * math.pi) * math.log(2), top=0)


def test_a_round_line_source_follows_its_curve():
    script = DISC + (
        'Circle(8) = {0, 0, 0, 0.5}; Curve{8} In Surface{1}; Physical Curve("wire") = {8}; '
        "Physical Surface(1) = {1};\n"
    )
    tables = COLD_RIM + 'source.wire = { group = "wire", power = 6 }\nquantity.t.point = [0.1, 0]'
    expect(solve(script, tables, "--rel-tol", 5e-4), t=6 / (4 * math.pi) * math.log(2))


WIRE = (
    OCC
    + """Cylinder(1) = {0, 0, 0, 0, 0, 0.5, 1};
Point(8) = {0, 0, 0}; Point(9) = {0, 0, 0.5}; Line(8) = {8, 9};
Physical Curve("wire") = {8}; Physical Volume(1) = {1}; Mesh.CharacteristicLengthMax = 0.3;
"""
)
HOT_WIRE = """region.1.conductivity = 2
boundary.rim = { where = "x^2 + y^2 > 0.9 && z > 1e-9 && z < 0.5 - 1e-9", temperature = 0 }
source.wire = { group = "wire", power = 3 }
"""


def test_a_line_source_in_a_cylinder():
    expect(solve(WIRE, HOT_WIRE + "quantity.t.mean = { region = 1 }", "--rel-tol", 5e-3), t=6 / (8 * math.pi))


@pytest.mark.parametrize(
    ("script", "tables", "message"),
    [
        (
            DISC,
            COLD_RIM + "source.s = { point = [0.3, 0], power = 1 }\nquantity.t.point = [0.3, 0]",
            "it is infinite",
        ),
        (
            DISC,
            COLD_RIM + "source.s = { point = [0.3, 0], power = -1 }\nquantity.t.minimum = { region = 1 }",
            "it is infinite",
        ),
        (
            DISC,
            COLD_RIM + "source.s = { point = [1, 0], power = 1 }\nquantity.t.field = 0",
            "infinite at the node",
        ),
        (WIRE, HOT_WIRE + "quantity.t.point = [0, 0, 0.21]", "it is infinite"),
        (WIRE, HOT_WIRE + "quantity.t.maximum = { region = 1 }", "it is infinite"),
        (
            DISC,
            COLD_RIM + "source.s = { point = [3, 0], power = 1 }\nquantity.t.point = [0, 0]",
            "is outside",
        ),
        (
            WIRE,
            HOT_WIRE.replace('group = "wire"', 'group = "wires"') + "quantity.t.mean = 1",
            "Did you mean 'wire'?",
        ),
    ],
    ids=["point", "minimum", "field", "on a line", "around a line", "outside", "misspelt"],
)
def test_a_quantity_with_no_limit_and_a_misplaced_source_are_refused(script, tables, message):
    assert message in refusal(script, tables)


def test_a_pipe_wall_as_a_section():
    tables = """region.1.conductivity = 3
        boundary.in = { where = "x < 0.5 + 1e-9", temperature = 1 }
        boundary.out = { where = "x > 1.5 - 1e-9", convection = { coefficient = 4, ambient = 0 } }
        quantity.q.heat_flow = "out" """
    expect(
        solve(SECTION % 0.5, tables, "--rel-tol", 1e-4, mesh=TURNED),
        q=4 * math.pi / (math.log(3) / 3 + 1 / 6),
    )


def test_a_heated_ball_as_a_section_that_touches_the_axis():
    script = (
        DISC
        + "Rectangle(2) = {-2, -2, 0, 2, 4}; BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}\n"
    )
    tables = COLD_RIM + (
        "region.1.power = 9\nquantity.top.maximum = { region = 1 }\n"
        'quantity.all.mean = { region = 1 }\nquantity.q.heat_flow = "rim"'
    )
    peak = 9 / (16 * math.pi)
    expect(solve(script, tables, mesh=TURNED), top=peak, all=0.4 * peak, q=9)


@pytest.mark.parametrize(
    ("script", "tables", "message"),
    [
        (SECTION % -0.5, COLD_RIM, "x >= 0"),
        (WIRE, COLD_RIM, "draw a 2D section"),
        (SECTION % 0, COLD_RIM.replace("where = 1", 'where = "x < 1e-9"'), "lies on the axis"),
    ],
    ids=["across the axis", "3D", "on the axis"],
)
def test_a_wrong_section_is_refused(script, tables, message):
    assert message in refusal(script, tables + "quantity.t.point = [0.3, 0.3]", mesh=TURNED)


def test_the_maximum_is_taken_in_each_sample():
    tables = """parameter.a = { distribution = "uniform", min = -1, max = 1 }
        region.slab.conductivity = 1
        boundary.left.temperature = "a"
        boundary.right.temperature = "-a"
        quantity.top.maximum = "slab" """
    expect(solve(SQUARE, tables, "--rel-tol", 3e-3), top=0.5)


def test_a_maximum_that_seldom_leaves_the_wall_is_not_taken_for_a_constant():
    tables = """parameter.a = { distribution = "uniform", min = -98, max = 2 }
        region.slab.conductivity = 1
        boundary.left.temperature = 1
        boundary.right.flux = "100 * a"
        quantity.top.maximum = "slab" """
    for seed in range(5):
        expect(solve(SQUARE, tables, "--rel-tol", 2e-2, "--seed", seed), top=3)


def layered_mesh(kind, cells=8):
    """The unit square in quadrangles or the cube in hexahedra, and each cell's layer along x."""
    dimension = {"quad": 2, "hexahedron": 3}[kind]
    numbers = np.arange((cells + 1) ** dimension).reshape((cells + 1,) * dimension)
    ring = [(0, 0), (1, 0), (1, 1), (0, 1)]
    corners = ring if dimension == 2 else [(*corner, z) for z in (0, 1) for corner in ring]
    connectivity = np.stack(
        [numbers[tuple(slice(c, c + cells) for c in corner)].ravel() for corner in corners], 1
    )
    points = np.indices(numbers.shape).reshape(dimension, -1).T / cells
    layer = np.indices((cells,) * dimension)[0].ravel()
    return np.pad(points, ((0, 0), (0, 3 - dimension))), [(kind, connectivity)], layer


def through_layers(file, conductivity):
    text = f"""mesh.file = "{file}"
        region.all = {{ where = 1, conductivity = {conductivity} }}
        boundary.in = {{ where = "x < 1e-9", flux = 1 }}
        boundary.out = {{ where = "x > 1 - 1e-9", temperature = 0 }}
        quantity.t.mean = "in"
        """
    return write("p.toml", text)


@pytest.mark.parametrize(("kind", "cells"), [("quad", 32), ("hexahedron", 8)])
@pytest.mark.parametrize(("file", "form"), [("m.vtu", "vtu"), ("m.msh", "gmsh22"), ("m.msh", "gmsh")])
def test_cell_data_in_series(kind, cells, file, form):
    points, blocks, layer = layered_mesh(kind, cells)
    data = {"Perm": [1.0 + layer % 4], "tensor": [np.stack([2.0 + layer % 2, 1.0 + layer, 1.0 + layer], 1)]}
    meshio.write(file, meshio.Mesh(points, blocks, cell_data=data), form)
    expect(result_of("run", through_layers(file, '{ cell_data = "perm" }')), t=25 / 48)
    expect(result_of("run", through_layers(file, '{ cell_data = "tensor", factor = 10 }')), t=5 / 120)


def test_cell_data_as_gmsh_saves_them():
    write("part.geo", SQUARE)
    gmsh("part.geo", "-2", "-format", "msh41", "-o", "m.msh")
    lines = "".join(f"{tag} 4\n" for tag in range(1, 500))
    with open("m.msh", "a") as file:
        file.write(f'$ElementData\n1\n"my k"\n1\n0.0\n3\n0\n1\n499\n{lines}$EndElementData\n')
    expect(result_of("run", through_layers("m.msh", '{ cell_data = "my k" }')), t=0.25)


@pytest.mark.parametrize(
    ("value", "name", "message"),
    [(0, "k", "not positive"), (np.nan, "k", "no finite value"), (1, "kk", "It has: k")],
)
def test_bad_cell_data_are_named(value, name, message):
    points, blocks, layer = layered_mesh("quad")
    meshio.write("m.vtu", meshio.Mesh(points, blocks, cell_data={"k": [np.where(layer == 3, value, 1.5)]}))
    assert message in mimc("run", through_layers("m.vtu", f'{{ cell_data = "{name}" }}'), status=2).stderr
