"""The slab in every form that Gmsh and meshio save it. Its inlet is at 17.5 on any mesh."""

import struct
from pathlib import Path

import meshio
import pytest
from conftest import MESHES, SLAB, gmsh, inlet_temperature, mimc, result_of, write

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
