"""The slab in every form that Gmsh and meshio save it. Its inlet is at 17.5 on any mesh."""

import itertools
import struct
from pathlib import Path

import meshio
import numpy as np
import pytest
from conftest import MESHES, OCC, SLAB, expect, gmsh, inlet_temperature, mimc, result_of, write

GEOMETRY = (MESHES / "slab.geo").read_text()
FLAT = GEOMETRY.split("Physical")[0]
EXTRUSION = (
    "a[] = Extrude {0, 0, 0.5} { Surface{1}; Layers{2}; Recombine; };\n"
    "b[] = Extrude {0, 0, 0.5} { Surface{2}; Layers{2}; Recombine; };\n"
    'Physical Volume("left") = {a[1]}; Physical Volume("right") = {b[1]};\n'
    'Physical Surface("inlet") = {a[5]}; Physical Surface("outlet") = {b[3]};\n'
)
FORMS = {
    "plain": "",
    "parametric": "Mesh.SaveParametric = 1;",
    "third order": "Mesh.ElementOrder = 3;",
    "incomplete quadrangles": "Mesh.RecombineAll = 1; Mesh.ElementOrder = 2; Mesh.SecondOrderIncomplete = 1;",
    "overlapping groups": 'Physical Surface("all") = {1, 2}; Physical Curve("ends") = {3, 6};',
    "periodic": "Periodic Curve{3} = {-6};",
    "reversed group": 'Physical Curve("inlet", 1) -= {6}; Physical Curve("inlet", 1) = {-6};',
}


def expect_slab(mesh):
    assert inlet_temperature(write("p.toml", SLAB.format(mesh=mesh))) == pytest.approx(17.5, abs=1e-9)


def save(script, version, binary, *options):
    gmsh(
        "-3",
        write("in.geo", script + "\n"),
        "-format",
        version,
        *(["-bin"] if binary else []),
        *options,
        "-o",
        "m.msh",
    )
    return "m.msh"


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("version", ["msh22", "msh41"])
class TestGmsh:
    @pytest.mark.parametrize("form", FORMS)
    def test_save_options(self, form, version, binary):
        expect_slab(save(GEOMETRY + FORMS[form], version, binary))

    def test_partitions(self, version, binary):
        expect_slab(save(GEOMETRY, version, binary, "-part", 3, "-part_ghosts"))

    @pytest.mark.parametrize(
        "recombine", ["", "Recombine Surface{1};", "Recombine Surface{1, 2}; Mesh.ElementOrder = 2;"]
    )
    def test_prisms_and_hexahedra(self, recombine, version, binary):
        expect_slab(save(FLAT + recombine + EXTRUSION, version, binary))

    def test_save_all(self, version, binary):
        mesh = save(GEOMETRY, version, binary, "-save_all")
        if version == "msh41":
            expect_slab(mesh)
        else:  # that format then has no groups
            assert "SaveAll" in mimc("run", write("p.toml", SLAB.format(mesh=mesh)), status=2).stderr


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("version", ["gmsh22", "gmsh"])
def test_meshio(version, binary):
    meshio.write("m.msh", meshio.read(MESHES / "v41.msh"), version, binary=binary)
    expect_slab("m.msh")


def test_the_other_byte_order():
    mesh = meshio.read(MESHES / "v22.msh")
    names = (MESHES / "v22.msh").read_bytes().split(b"$EndMeshFormat")[1].split(b"$Nodes")[0]
    nodes = b"".join(struct.pack(">i3d", n + 1, *point) for n, point in enumerate(mesh.points))
    elements = [
        struct.pack(f">{6 + len(cell)}i", len(cell) - 1, 1, 2, 1, tag, 1, *(cell + 1))
        for block, tags in zip(mesh.cells, mesh.cell_data["gmsh:physical"], strict=True)
        for cell, tag in zip(block.data, tags, strict=True)
    ]
    Path("m.msh").write_bytes(
        b"$MeshFormat\n2.2 1 8\n\0\0\0\1\n$EndMeshFormat%s"
        b"$Nodes\n%d\n%s\n$EndNodes\n$Elements\n%d\n%s\n$EndElements\n"
        % (names, len(mesh.points), nodes, len(elements), b"".join(elements))
    )
    expect_slab("m.msh")


@pytest.mark.parametrize("version", ["msh1", "msh40"])
def test_other_formats_get_the_command_to_convert_them(version):
    assert (
        "-format msh41"
        in mimc("run", write("p.toml", SLAB.format(mesh=save(GEOMETRY, version, False))), status=2).stderr
    )


@pytest.mark.parametrize(("scale", "offset"), [(1e-6, 0), (1, 5e6), (1e3, 4e5)])
def test_units_and_offsets_change_nothing(scale, offset):
    def sample(scale, offset):
        mesh = meshio.read(MESHES / "v22.msh")
        mesh.points[:, :2] = scale * mesh.points[:, :2] + offset
        meshio.write("m.msh", mesh, "gmsh22")
        text = (
            SLAB.format(mesh="m.msh").replace("flux = 3.0", f"flux = {3 / scale}").replace("levels = 1", "")
        )
        text = text.replace('mean = "inlet"', f"point = [{offset}, {offset + 0.37 * scale}]")
        field = (
            f"{{ covariance = 'exponential', norm = 1, variance = 1, correlation_length = {0.4 * scale} }}"
        )
        return result_of(
            "sample", write("p.toml", text), "--set", f"region.right.field={field}", "--samples", 16
        )["mean"]

    assert sample(scale, offset) == pytest.approx(
        sample(1, 0), rel=1e-3
    )  # a point may fall in another grid box


@pytest.mark.parametrize("script", [GEOMETRY, FLAT + EXTRUSION], ids=["2D", "3D"])
@pytest.mark.parametrize("ending", ["unv", "inp"])
def test_other_formats_as_gmsh_saves_them(ending, script):
    gmsh("-3", write("in.geo", script + "\nMesh.SaveGroupsOfNodes = 1;\n"), "-o", f"m.{ending}")
    expect_slab(f"m.{ending}")


@pytest.mark.parametrize(
    ("ending", "source"),
    [*itertools.product(["vtu", "vtk", "xdmf", "med"], ["v22", "tetrahedra"]), ("vtu", "second_order")],
)
def test_other_formats_through_meshio(ending, source):
    read = meshio.read(MESHES / f"{source}.msh")
    shift = {name: 10 * dimension + number for name, (number, dimension) in read.field_data.items()}
    tags = [
        10 * block.dim + tag for block, tag in zip(read.cells, read.cell_data["gmsh:physical"], strict=True)
    ]
    kinds = sorted({block.type for block in read.cells})
    cells = [(kind, read.get_cells_type(kind)) for kind in kinds]
    labels = [
        np.concatenate([t for b, t in zip(read.cells, tags, strict=True) if b.type == kind]) for kind in kinds
    ]
    text = SLAB.format(mesh=f"m.{ending}")
    if ending == "med":
        mesh = meshio.Mesh(read.points, cells, cell_data={"cell_tags": [-block for block in labels]})
        mesh.cell_tags = {-number: [name, "all"] for name, number in shift.items()}
    else:
        mesh = meshio.Mesh(read.points, cells, cell_data={"MaterialIDs": labels})
        for name, number in shift.items():
            text = text.replace(f"n.{name}", f"n.{number}").replace(f"y.{name}]\n", f"y.{number}]\n", 1)
        text = text.replace('mean = "inlet"', f"mean = {shift['inlet']}")
    meshio.write(f"m.{ending}", mesh)
    assert inlet_temperature(write("p.toml", text)) == pytest.approx(17.5)


def test_a_missing_meshio_and_a_damaged_file_are_explained():
    problem = write("p.toml", SLAB.format(mesh=write("m.vtu", "<VTKFile")))
    assert "pip install meshio" in mimc("run", problem, status=2, env={"MIMC_PYTHON": "absent"}).stderr
    assert "m.vtu: meshio could not read it" in mimc("run", problem, status=2).stderr


ASSEMBLY = """\
*Heading
** Two unit bricks side by side in one part, which its instance shifts and then turns from y to x.
*Part, name=Bar
*Include, input=nodes.inc
*Element, type=DC3D8
1, 1, 2, 3, 4,
   5, 6, 7, 8
2, 4, 3, 9, 10, 8, 7, 11, 12
*Elset, elset=Left
1,
*Nset, nset=Left, generate
1, 8, 1
*Elset, elset=Right, generate
2, 2, 1
*End Part
*Assembly, name=Assembly
*Instance, name=Bar-1, part=Bar
0., 5., 0.
0., 0., 0., 0., 0., 1., -90.
*End Instance
*Elset, elset=_inlet_S3, internal, instance=Bar-1
1,
*Surface, type=ELEMENT, name=inlet
_inlet_S3, S3
*Nset, nset=outlet, instance=Bar-1
9, 10, 11, 12
*Elset, elset=outlet, instance=Bar-1
2,
*End Assembly
*Step
*Heat Transfer, steady state
1., 1.
*End Step
"""


def test_an_abaqus_assembly():
    corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    nodes = [(x, y, z) for z in (0, 1) for x, y in corners] + [(1, 2, 0), (0, 2, 0), (1, 2, 1), (0, 2, 1)]
    write(
        "nodes.inc",
        "*NODE\n" + "".join(f"{n + 1}, {x}., {y - 5}.0D0, {z}\n" for n, (x, y, z) in enumerate(nodes)),
    )
    text = SLAB.format(mesh=write("m.inp", ASSEMBLY)) + "[quantity.middle]\npoint = [1, -0.5, 0.5]\n"
    found = result_of("run", write("p.toml", text))["quantities"]
    assert (found["inlet"]["mean"], found["middle"]["mean"]) == pytest.approx((17.5, 16))
    write("m.inp", ASSEMBLY.replace("5, 6, 7, 8", "5, 6, 7, 80"))
    assert "m.inp:7: in *element: node 80 is not defined" in mimc("run", "p.toml", status=2).stderr


@pytest.mark.parametrize("cells", ["", "Layers{2}; Recombine;"], ids=["tetrahedra", "prisms"])
@pytest.mark.parametrize("base", ["", "Recombine Surface{1};"], ids=["on triangles", "on quadrangles"])
@pytest.mark.parametrize("ending", ["inp", "unv"])
def test_second_order_elements_of_other_formats_keep_their_curves(ending, base, cells):
    """All the heat of a cylinder leaves through its walls."""
    script = (
        f"{OCC}Disk(1) = {{0, 0, 0, 1}}; "
        f"{base if cells else ''} Extrude {{0, 0, 1}} {{Surface{{1}}; {cells}}}\n"
        'Physical Volume("core") = {1}; Mesh.CharacteristicLengthMin = 0.6; Mesh.ElementOrder = 2;\n'
        "Mesh.SecondOrderIncomplete = 1;\n"
    )
    gmsh("-3", write("in.geo", script), "-o", f"m.{ending}")
    tables = (
        f'mesh.file = "m.{ending}"'
        + """
        region.core = { conductivity = 1, source = 1 }
        boundary.walls = { where = 1, temperature = 0 }
        quantity.q.heat_flow = "walls"
    """
    )
    expect(result_of("run", write("p.toml", tables), "--rel-tol", 5e-3), q=np.pi)


def test_the_command_for_an_older_format_works():
    said = mimc("run", write("p.toml", SLAB.format(mesh=save(GEOMETRY, "msh40", False))), status=2).stderr
    gmsh(*said[said.index("gmsh FILE") : said.index(". Other")].replace("FILE", "m.msh").split()[1:])
    expect_slab("new.msh")
