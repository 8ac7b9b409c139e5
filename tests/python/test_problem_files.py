import shutil
import unicodedata
from pathlib import Path

import pytest
from conftest import MESHES, SLAB, gmsh, inlet_temperature, mimc, result_of, write

CLEAN = SLAB.format(mesh=MESHES / "v41.msh")
GEOMETRY = (MESHES / "slab.geo").read_text()
FIELD = 'conductivity = 0.5\nfield = {{ covariance = "exponential", variance = 1, correlation_length = {} }}'


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_with_accents_and_spaces(encoding, line_end):
    write("ma pièce.msh", (MESHES / "v41.msh").read_text().replace('"left"', '"béton armé"'), encoding)
    text = SLAB.format(mesh="ma pièce.msh").replace("region.left", 'region."béton armé"') + "# 20 °C\n"
    assert inlet_temperature(
        write("problème 1.toml", text.replace("\n", line_end), encoding)
    ) == pytest.approx(17.5)


@pytest.mark.parametrize(
    "header",
    [
        "region.béton armé",
        "Region.BÉTON ARMÉ",
        unicodedata.normalize("NFD", 'region."béton armé"'),
        "region.1",
    ],
)
def test_ways_to_name_a_group(header):
    write("m.msh", (MESHES / "v41.msh").read_text().replace('"left"', '"béton armé"'))
    assert inlet_temperature(
        write("p.toml", SLAB.format(mesh="m.msh").replace("region.left", header))
    ) == pytest.approx(17.5)


def test_a_stray_byte_is_reported_and_garbles_nothing():
    Path("p.toml").write_bytes(b"# \xff\n" + CLEAN.replace("quantity.inlet", "quantity.entrée").encode())
    done = mimc("run", "p.toml")
    assert "entrée = 17.5" in done.stdout and "p.toml:1: this is not UTF-8" in done.stderr


def test_letter_case_and_number_forms():
    text = (
        CLEAN.replace("conductivity = 2.0", "Conductivity = 2")
        .replace("[mesh]", "[MESH]")
        .replace("levels = 1", "levels = 1.0")
    )
    text = text.replace("flux = 3.0", 'FLUX = "3*Cos(0*Y)"') + '[Estimator]\nsampling = "Sobol"\n'
    assert inlet_temperature(write("p.toml", text)) == pytest.approx(17.5)


def test_directions_follow_the_order_of_the_file():
    field = 'field = { covariance = "gaussian", variance = 0.1, correlation_length = 1 }\n'
    text = (
        CLEAN.replace("region.left", "region.2")
        .replace("region.right", "region.1")
        .replace("conductivity", field + "conductivity")
    )
    assert list(result_of("check", write("p.toml", text))["fields"]) == ["2", "1"]


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("conductivity = 0.5", "conductivty = 0.5", 9, "Did you mean 'conductivity'"),
        ("conductivity = 0.5", "conductivity = 0,5", 9, "decimal comma"),
        ("conductivity = 0.5", 'conductivity = "0,5"', 9, "decimal comma"),
        ("conductivity = 0.5", "conductivity = nan", 9, "finite"),
        ("conductivity = 0.5", "conductivity = [[1, 2], [2, 1]]", 9, "not positive definite"),
        ("conductivity = 0.5", "conductivity = [[1, 0.1], [0, 1]]", 9, "not symmetric"),
        ("conductivity = 0.5", "conductivity = [1, 1, 1]", 9, "is 2D"),
        ("conductivity = 0.5", 'conductivity = "x - 1.5"', 9, "not positive definite at"),
        ("conductivity = 0.5", 'conductivity = "2*t"', 9, "a formula in x, y and z"),
        ("conductivity = 0.5", "conductivity = 0.5\nCONDUCTIVITY = 1", 10, "another letter case"),
        ("conductivity = 0.5", FIELD.format("[1, 2, 3]"), 10, "one per axis"),
        ("conductivity = 0.5", FIELD.format("1e-9"), 10, "same unit"),
        ("conductivity = 0.5", FIELD.format("1, terms = 1e9"), 10, "whole number from 1 to"),
        ("region.right", "region.rihgt", 8, "Its regions are: left, right"),
        ("[region.right]\nconductivity = 0.5", "", 2, 'Add a table [region."right"]'),
        ("temperature = 10.0", "flux = -3", 5, "no fixed temperature or convection"),
        ("temperature = 10.0", "convection = { coefficient = 0, ambient = 1 }", 5, "no fixed temperature"),
        ("temperature = 10.0", "temperature = 1\nflux = 2", 14, "exactly one of"),
        ("flux = 3.0", 'flux = "1/x"', 12, "is inf at"),
        ('mean = "inlet"', "point = [2.01, 0.5]", 18, "is outside"),
        ('mean = "inlet"', "point = [1,5, 0,5]", 18, "decimal points"),
        ('mean = "inlet"', 'heat_flow = "left"', 18, "Its boundaries are: inlet, outlet"),
        ('mean = "inlet"', "field = 2", 18, "no mesh level 2"),
        ('mean = "inlet"', "mean = “inlet”", 18, "curly quotes"),
        (str(MESHES), "C:\\Users\\me", 2, "backslash"),
        (str(MESHES), "meshes\\new", 2, "backslash"),
        ("v41.msh", "absent.msh", 2, "absent.msh: cannot read it"),
        ("[mesh]", "format = 2\n[mesh]", 1, "Upgrade"),
        ("levels = 1", "a" + ".a" * 100_000 + " = 1", 3, "nest"),
        ("levels = 1", "a = " + "[" * 100_000, 3, "nest"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_faults_are_refused_with_their_line(old, new, line, message):
    said = mimc("run", write("p.toml", CLEAN.replace(old, new)), status=2).stderr
    assert f"p.toml:{line}:" in said and message in said


def test_a_huge_file_is_refused():
    assert "limit" in mimc("check", write("p.toml", CLEAN + "#" * 5_000_000), status=2).stderr


def from_geometry(script, encoding="utf-8"):
    write("part.geo", script, encoding)
    return write(
        "p.toml", SLAB.format(mesh="part.geo").replace("file =", "geometry =").replace("levels = 1", "")
    )


def test_a_failing_script_shows_gmshs_message():
    said = mimc("run", from_geometry(GEOMETRY + "Line(9) = {1, ;\n"), status=2).stderr
    assert "part.geo" in said and "syntax error" in said


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_cache_follows_included_files(encoding):
    problem = from_geometry('Include "inner.geo";\n', encoding)
    write("inner.geo", GEOMETRY)
    assert inlet_temperature(problem) == pytest.approx(17.5)
    write(
        "inner.geo", GEOMETRY.replace("{2, 0, 0, h}", "{3, 0, 0, h}").replace("{2, 1, 0, h}", "{3, 1, 0, h}")
    )
    assert inlet_temperature(problem) == pytest.approx(23.5)


def test_a_script_with_fixed_counts_is_still_refined():
    meshes = result_of(
        "check", from_geometry(GEOMETRY + "Transfinite Curve{1:7} = 3; Transfinite Surface{1, 2};\n")
    )["meshes"]
    assert meshes[2]["cells"] > 1.3 * meshes[1]["cells"] > 1.69 * meshes[0]["cells"]


def test_a_list_of_meshes_must_run_from_coarse_to_fine():
    shutil.copy(MESHES / "v41.msh", "coarse.msh")
    gmsh("-2", "-clscale", 0.5, MESHES / "slab.geo", "-o", "fine.msh")
    text = SLAB.replace('file = "{mesh}"\nlevels = 1', "files = {}")
    assert inlet_temperature(write("p.toml", text.format(["coarse.msh", "fine.msh"]))) == pytest.approx(17.5)
    assert (
        "coarse to fine"
        in mimc("run", write("p.toml", text.format(["fine.msh", "coarse.msh"])), status=2).stderr
    )


def test_groups_may_overlap_unless_both_are_named():
    problem = from_geometry(GEOMETRY + 'Physical Surface("all") = {1, 2}; Physical Curve("seam") = {7};\n')
    assert inlet_temperature(problem) == pytest.approx(17.5)
    assert "overlap" in mimc("run", problem, "--set", "region.all.conductivity=1", status=2).stderr
    assert "inside the part" in mimc("run", problem, "--set", "quantity.q.heat_flow=seam", status=2).stderr
