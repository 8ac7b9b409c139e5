"""Regions with a thickness."""

import math

import pytest
from conftest import DROP, OCC, SQUARE, expect, gmsh, refusal, result_of, solve, write

BOTH = pytest.mark.parametrize("hierarchy", ["auto", "nested"])
CROSSED = (
    OCC + "Rectangle(1) = {0, 0, 0, 2, 1};\n"
    "Point(11) = {0, 0.4, 0}; Point(12) = {2, 0.4, 0}; Line(11) = {11, 12};\n"
    "Point(13) = {0.7, 0, 0}; Point(14) = {0.7, 1, 0}; Line(12) = {13, 14};\n"
    "BooleanFragments{ Surface{1}; Curve{11, 12}; Delete; }{}\nMesh.MeshSizeMax = 0.3;\n"
    'Physical Surface("rock") = Surface{:};\n'
    'Physical Curve("along") = Curve In BoundingBox{-1, 0.39, -1, 3, 0.41, 1};\n'
)
ROCK = """
region.rock.conductivity = 1
boundary.west = { where = "x < 1e-9", temperature = 1 }
boundary.east = { where = "x > 2 - 1e-9", temperature = 0 }
quantity.flow.heat_flow = "east"
"""
# A cube that is as good as isothermal, with a fin of length 2 and width 1 on its top.
FINNED = (
    OCC + "Box(1) = {0, 0, 0, 1, 1, 1}; Rectangle(10) = {1, 0, 1, 2, 1};\n"
    "BooleanFragments{ Volume{1}; Surface{10}; Delete; }{}\nMesh.MeshSizeMax = 0.5;\n"
    'Physical Volume("cube") = {1}; Physical Surface("fin") = {10};\n'
)
FIN = """
region.cube.conductivity = 1e9
region.fin = { thickness = 0.01, conductivity = 200 }
boundary.fin.convection = { coefficient = 8, ambient = 0 }
boundary.base = { where = "x < 1e-9", temperature = 1 }
quantity = { loss.heat_flow = "fin", tip.point = [3, 0.3, 1], coldest.minimum = "fin", mean.mean = "fin" }
"""
FIN_VALUES = {
    "loss": 4 * math.tanh(4),
    "tip": 1 / math.cosh(4),
    "coldest": 1 / math.cosh(4),
    "mean": math.tanh(4) / 4,
}


@BOTH
def test_sheets_cross_and_carry_parameters(hierarchy):
    """The one along the flow adds its own, by the cubic law. The one across it changes nothing."""
    tables = """
    parameter.b = { distribution = "lognormal", mean = 0.1, std = 0.02 }
    region.along = { thickness = "b", conductivity = "1e3 * b^2" }
    region.across = { where = "abs(x - 0.7) < 1e-9", thickness = 0.1, conductivity = 1e4 }
    quantity.own.heat_flow = { boundary = "east", from = "along" }
    """
    own = 1.04**3 / 2
    expect(solve(CROSSED, ROCK + tables, mesh=f'mesh.hierarchy = "{hierarchy}"'), flow=0.5 + own, own=own)


@BOTH
def test_a_free_fin(hierarchy):
    result = solve(FINNED, FIN, "--rel-tol", 3e-3, "--out", "out", mesh=f'mesh.hierarchy = "{hierarchy}"')
    expect(result, **FIN_VALUES)


@pytest.mark.parametrize("form", ["msh22", "msh41"])
def test_a_free_fin_in_a_mesh_file_and_by_formulas(form):
    gmsh("-3", write("part.geo", FINNED), "-format", form, "-o", "part.msh")
    tables = FIN.replace("{ thickness", '{ where = "x > 1 + 1e-9", thickness').replace(
        "region.fin", "region.plate"
    )
    tables = tables.replace('mean.mean = "fin"', 'mean.mean = { region = "plate" }')
    expect(result_of("run", write("p.toml", 'mesh.file = "part.msh"' + tables)), **FIN_VALUES)


def test_a_curved_skin_on_the_boundary():
    """With the heat cos(angle) in the skin of a unit disk, T = x / (k + conductance + h)."""
    tables = """
    region.disk = { where = 1, conductivity = 2 }
    region.skin = { thickness = 0.01, conductivity = 300, source = "100 * x" }
    boundary.rim = { where = 1, convection = { coefficient = 5, ambient = 0 } }
    quantity.t.point = [0.6, 0.1]
    """
    script = (
        OCC
        + "Disk(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.4;"
        + 'Physical Curve("skin") = {1}; Physical Surface(5) = {1};'
    )
    expect(solve(script, tables, "--rel-tol", 1e-5), t=0.6 / (2 + 3 + 5))


def test_a_power_and_a_mean_go_by_the_volume():
    """With the thickness t = 1 + x, the flux t T' is -(x + x^2 / 2) / 1.5."""
    tables = """
    region.slab.conductivity = 1e-9
    region.strip = { where = "y < 1e-9", thickness = "1 + x", conductivity = 1, power = 1 }
    boundary.right.temperature = 0
    quantity = { mean.mean = "strip", out.heat_flow = "right" }
    """
    expect(solve(SQUARE, tables, "--rel-tol", 1e-4), mean=(3 / 4 + math.log(2)) / 9, out=1)


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_field_on_a_sheet(dimension):
    """In layers along the flow, the mean conductance is exp(variance / 2) times the median."""
    script = OCC + ("Box(1) = {0, 0, 0, 1, 1, 1};" if dimension == 3 else "Rectangle(1) = {0, 0, 0, 1, 1};")
    lengths = "[inf, inf, 0.5]" if dimension == 3 else "inf"
    tables = f"""
    region.all = {{ where = 1, conductivity = 1 }}
    region.skin = {{ where = "y < 1e-9", thickness = 0.1, conductivity = 30, field = "f" }}
    boundary.left = {{ where = "x < 1e-9", temperature = 1 }}
    boundary.right = {{ where = "x > 1 - 1e-9", temperature = 0 }}
    quantity.q.heat_flow = "right"
    field.f = {{ covariance = "gaussian", variance = 0.5, correlation_length = {lengths} }}
    """
    expect(solve(script + "Mesh.MeshSizeMax = 0.4;", tables, "--rel-tol", 3e-3), q=1 + 3 * math.exp(0.25))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("region.left = { thickness = 0, conductivity = 1 }", "thickness must be positive"),
        ("region.left = { thickness = -1, conductivity = -1 }", "thickness must be positive"),
        (
            'region.left = { thickness = "y - 0.5", conductivity = 1 }',
            "thickness must be positive, but is not at",
        ),
        (
            'parameter.t = { distribution = "normal", mean = 1, std = 1 }\n'
            'region.left = { thickness = "t", conductivity = 1 }',
            "Give laws that keep it positive",
        ),
        (
            "region.slab.thickness = 1",
            "is a group of surfaces, but a sheet of this 2D mesh is a group of curves",
        ),
        ("region.left.conductivity = 1", "give the region a thickness"),
        (
            'region.skin = { where = "x > 5", thickness = 1, conductivity = 1 }',
            "zero at the centre of every face",
        ),
    ],
)
def test_a_bad_sheet_is_refused(table, words):
    message = refusal(SQUARE, DROP + table)
    assert words in message and "p.toml:" in message


def test_a_sheet_that_is_not_part_of_the_mesh_is_refused():
    loose = (
        SQUARE
        + "Point(5) = {0.2, 0.5, 0}; Point(6) = {0.8, 0.5, 0}; Line(5) = {5, 6};"
        + 'Physical Curve("crack") = {5};'
    )
    assert "shares no nodes" in refusal(loose, DROP + "region.crack = { thickness = 1, conductivity = 1 }")


def test_a_sheet_on_a_contact_is_refused():
    tables = ROCK + "region.along = { thickness = 1, conductivity = 1 }\nboundary.along.resistance = 1"
    assert "a sheet cannot be on a contact" in refusal(CROSSED, tables)
