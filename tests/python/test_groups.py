"""Regions and boundaries without physical groups, other planes and units, and parts that are not fused."""

import math

import pytest
from conftest import (
    BARE_SQUARE,
    DROP,
    OCC,
    SQUARE,
    expect,
    gmsh,
    mimc,
    refusal,
    result_of,
    said,
    solve,
    write,
)

BY_NUMBER = DROP.replace("slab", "1").replace("left", "4").replace("right", "2")
BY_PLACE = (
    DROP
    + 'region.slab.where = "1"\nboundary.left.where = "x < 1e-9"\nboundary.right.where = "x > 1 - 1e-9"\n'
)
TWO = OCC + "Rectangle(1) = {0, 0, 0, 0.5, 1}; Rectangle(2) = {0.5, 0, 0, 0.5, 1}; Coherence;\n"
ENDS = BY_PLACE.replace("region.slab", "region.a").replace('region.a.where = "1"', "")


def flow(*arguments, **options):
    return solve(*arguments, **options)["quantities"]["q"]["mean"]


@pytest.mark.parametrize("tables", [BY_NUMBER, BY_PLACE], ids=["numbers", "where"])
@pytest.mark.parametrize("groups", ["", 'Physical Curve("top", 7) = {3};', 'Physical Surface("s", 9) = {1};'])
def test_a_script_with_few_groups_or_none(groups, tables):
    assert flow(BARE_SQUARE + groups, tables) == pytest.approx(1)


@pytest.mark.parametrize("tables", [BY_NUMBER, BY_PLACE], ids=["numbers", "where"])
@pytest.mark.parametrize("form", [["-format", "msh22"], ["-format", "msh41", "-bin"], ["-part", 2]])
def test_a_file_with_no_groups(form, tables):
    gmsh("-2", write("part.geo", BARE_SQUARE), *form, "-o", "m.msh")
    expect(result_of("run", write("p.toml", 'mesh.file = "m.msh"' + tables)), q=1)


def test_a_solid_with_no_groups():
    tables = DROP.replace("slab", "1").replace("left", "1").replace("right", "2")
    assert flow(
        OCC + "Box(1) = {0, 0, 0, 2, 1, 3}; Mesh.CharacteristicLengthMin = 1;", tables
    ) == pytest.approx(1.5)


@pytest.mark.parametrize(
    "second", ["region.2.conductivity = 3", 'region.b = { where = "x > 0.5", conductivity = 3 }']
)
def test_a_surface_in_no_group_joins_when_it_is_named(second):
    assert flow(TWO + 'Physical Surface("a", 5) = {1};', ENDS + second) == pytest.approx(1 / (0.5 + 0.5 / 3))


def test_a_surface_in_no_group_is_otherwise_left_out():
    tables = ENDS.replace("1 - 1e-9", "0.5 - 1e-9")
    assert flow(TWO + 'Physical Surface("a") = {1};', tables) == pytest.approx(2)
    assert "surface 2 is in no physical group" in mimc("check", "p.toml").stderr


def test_a_physical_number_comes_before_an_entitys():
    script = BARE_SQUARE + "Physical Surface(1) = {1}; Physical Curve(1) = {4}; Physical Curve(4) = {2};"
    tables = """
        region.1.conductivity = 1
        boundary.1.temperature = 1
        boundary.4.temperature = 0
        quantity.inside.mean = { region = 1 }
        quantity.left.mean = { boundary = 1 }
        quantity.bottom.mean = "curve 1"
    """
    expect(solve(script, tables), inside=0.5, left=1, bottom=0.5)
    assert "{ region =" in refusal(script, tables + "quantity.unclear.mean = 1")


def test_where_names_an_insulated_boundary_for_a_quantity():
    expect(solve(SQUARE, DROP + 'boundary.top.where = "y > 0.999"\nquantity.top.mean = "top"'), top=0.5)


@pytest.mark.parametrize(
    ("script", "tables", "message"),
    [
        (BARE_SQUARE, DROP, "by the number of a curve: 1, 2, 3, 4"),
        (BARE_SQUARE, BY_PLACE.replace("x < 1e-9", "x < -1"), "zero at the centre of every outer face"),
        (BARE_SQUARE, BY_PLACE.replace('"1"', '"x < 0.5"'), "is in no region"),
        (SQUARE + 'Physical Point("well") = {1};', DROP + "boundary.well.flux = 1", "is a group of points"),
        (SQUARE, DROP + "region.left.conductivity = 1", "'left' is a group of curves, but a region"),
        (
            OCC + 'Box(1) = {0, 0, 0, 1, 1, 1}; Physical Volume("slab") = {1}; Physical Curve("left") = {1};',
            DROP,
            "'left' is a group of curves, but a boundary of this 3D mesh is a group of surfaces",
        ),
        (OCC + "Box(1) = {0, 0, 0, 1, 1, 1}; Delete {Volume{1};}", BY_PLACE, "it is a shell"),
        ("Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Line(1) = {1, 2};", DROP, "is a 1D mesh"),
    ],
    ids=["no groups", "no face", "cells left", "point", "curve", "edge", "shell", "rod"],
)
def test_what_cannot_be_used_is_called_what_it_is(script, tables, message):
    assert message in refusal(script, tables)


@pytest.mark.parametrize(
    ("turn", "height", "point"),
    [
        ("{1, 0, 0}, {0, 0, 0}, Pi / 2", "z", "[0.25, 0, 0.5]"),
        ("{1, 0, 0}, {0, 0, 0}, Pi / 2", "z", "[0.25, 0.5]"),
        ("{1, 0, 0}, {0, 0, 0}, Pi / 6", "2 * z", f"[0.25, {0.5 * math.cos(math.pi / 6)}, 0.25]"),
    ],
)
def test_a_section_in_another_plane(turn, height, point):
    """With k = 1 + height the flow is 3/2, and T = 1 - x."""
    tables = (
        DROP.replace("conductivity = 1", f'conductivity = "1 + {height}"') + f"quantity.t.point = {point}"
    )
    expect(solve(SQUARE + f"Rotate {{{turn}}} {{Surface{{1}};}}", tables), q=1.5, t=0.75)


def test_a_vertical_section_takes_values_for_all_three_axes():
    """It lies in the plane of y and z, with the drop along z. The field is in layers across z."""
    script = (
        SQUARE
        + "Rotate {{1, 1, 1}, {0, 0, 0}, -2 * Pi / 3} {Surface{1};}"
        + "Rotate {{0, 0, 1}, {0, 0, 0}, Pi / 2} {Surface{1};}"
    )
    tables = """
        region.slab.conductivity = [5, 7, 2]
        region.slab.field = { covariance = "gaussian", variance = 0.5, correlation_length = [0.1, inf, 0.3] }
        boundary.left.flux = 1
        boundary.right.temperature = 0
        quantity.t.mean = "left"
    """
    expect(solve(script, tables, "--rel-tol", 1e-2, "--out", "out"), t=math.exp(0.25) / 2)


def test_scale_applies_to_curves_points_and_formulas():
    """A disk of 50 mm, in metres: T = r0^2 - r^2."""
    tables = """
        region.1 = { conductivity = 1, source = 4 }
        boundary.rim = { where = "x^2 + y^2 < 1", temperature = 0 }
        quantity.t.point = [0.03, 0]
    """
    expect(solve(OCC + "Disk(1) = {0, 0, 0, 50};", tables, mesh="mesh.scale = 1e-3"), t=0.05**2 - 0.03**2)


COOLED = """
region.all = { where = 1, conductivity = 1, source = 1 }
boundary.air = { where = "x < 0.01 || x > 1.4", convection = { coefficient = 5, ambient = 0 } }
quantity.t.mean = "all"
estimator.rel_tol = 0.05
"""


@pytest.mark.parametrize(
    "parts",
    [
        "Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0.33, 0, 0.5, 0.31};",
        "Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 0.5, 1};",
        "Box(1) = {0, 0, 0, 1, 1, 1}; Cylinder(2) = {1, 0.5, 0.5, 0.5, 0, 0, 0.2}; "
        "Mesh.CharacteristicLengthMin = 0.3;",
    ],
    ids=["fin", "matching nodes", "pin"],
)
def test_parts_that_touch_are_reported_until_they_are_fused(parts):
    message = said(solve(OCC + parts, COOLED))
    assert "touch at (1, " in message
    remedy = message[message.index("BooleanFragments") : message.index("{}") + 2]
    assert not solve(OCC + parts + remedy, COOLED)["messages"]


def test_parts_that_overlap_are_refused():
    assert "overlap at" in refusal(
        OCC + "Rectangle(1) = {0, 0, 0, 1.5, 1}; Disk(2) = {0.5, 0.5, 0, 0.2};", COOLED
    )


def test_a_slit_runs_and_can_be_declared():
    """It lies along the flow, so it changes nothing."""
    script = """
    Point(1) = {0, 0, 0, 0.2}; Point(2) = {1, 0, 0, 0.2}; Point(3) = {1, 0.5, 0, 0.2};
    Point(4) = {1, 1, 0, 0.2};
    Point(5) = {0, 1, 0, 0.2}; Point(6) = {0, 0.5, 0, 0.2}; Point(7) = {0.6, 0.5, 0, 0.2};
    Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 6};
    Line(6) = {6, 1}; Line(7) = {3, 7}; Line(8) = {7, 6}; Line(9) = {7, 6};
    Curve Loop(1) = {1, 2, 7, 8, 6}; Plane Surface(1) = {1};
    Curve Loop(2) = {3, 4, 5, -9, -7}; Plane Surface(2) = {2};
    Physical Surface("slab") = {1, 2}; Physical Curve("left") = {5, 6}; Physical Curve("right") = {2, 3};
    Physical Curve("slit") = {8, 9};
    """
    result = solve(script, DROP)
    expect(result, q=1)
    assert "meant as a slit" in said(result)
    assert not solve(script, DROP + "boundary.slit.flux = 0")["messages"]


def test_periodic_sides_are_reported_unless_they_have_conditions():
    script = SQUARE + 'Periodic Curve{3} = {-1}; Physical Curve("sides") = {1, 3};\n'
    assert "curve 3 is periodic with curve 1" in said(solve(script, DROP))
    assert not solve(script, DROP + 'boundary."curve 3".flux = 0\nboundary."curve 1".flux = 0')["messages"]
    for form in (["-format", "msh22"], ["-format", "msh22", "-bin"], ["-format", "msh41"]):
        gmsh("-2", "part.geo", *form, "-o", "m.msh")
        assert "periodic" in said(result_of("run", write("p.toml", 'mesh.file = "m.msh"' + DROP)))
