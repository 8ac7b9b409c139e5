"""Gmsh sees nothing but the script, writes nothing beside it, and leaves no stale answer."""

import os
from pathlib import Path

import pytest
from conftest import DROP, OCC, SQUARE, bits, gmsh, refusal, solve, write

WIDE = SQUARE.replace("{1, 0, 0, h}", "{w, 0, 0, h}").replace("{1, 1, 0, h}", "{w, 1, 0, h}")
SIDES = DROP + 'boundary.left.where = "x < 1e-9"\nboundary.right.where = "x > 0.99 && abs(y - 0.5) < 0.499"\n'


def flow(script, tables=DROP, **options):
    return solve(script, tables, **options)["quantities"]["q"]["mean"]


def files():
    return {file: file.read_bytes() for file in Path().rglob("*") if file.is_file()}


@pytest.mark.parametrize("options", ["home/.gmsh-options", "home/.gmshrc", "part.geo.opt", "inner.geo.opt"])
def test_option_files_change_nothing(options):
    write("inner.geo", SQUARE)
    clean = solve('Merge "inner.geo";', DROP, env={"MIMC_CACHE_DIR": "one"})
    os.mkdir("home")
    write(options, "Mesh.ScalingFactor = 3; Mesh.CharacteristicLengthFactor = 0.5;\n")
    home = str(Path("home").resolve())
    other = solve('Merge "inner.geo";', DROP, env={"MIMC_CACHE_DIR": "two", "HOME": home, "GMSH_HOME": home})
    assert other["problem"]["meshes"] == clean["problem"]["meshes"] and bits(other) == bits(clean)


@pytest.mark.parametrize(
    "ending",
    [
        'Mesh 2; Save "part.msh"; Exit;',
        'Mesh 2;\nSave Sprintf("part%g.msh",\n 1);\nIf (1) Exit; '
        "EndIf\nRotate {{0, 0, 1}, {0, 0, 0}, oops} {Surface{1};}",
        'Mesh.Format = 16; Mesh.MshFileVersion = 2.2; Mesh.SaveAll = 1; Mesh 2; Save "{here}/part.msh";',
        'CreateDir "results"; Printf("a; %g", 1) > "results/log.txt"; '
        'Printf("b") >> "part.msh"; Print "a.png";',
        '// Exit;\n/* Exit; */ name = "Exit; Save"; Print.Width = 100; '
        "General.Verbosity = 0; General.Terminal = 0;",
        'name = "last"; Include StrCat("sub/", name, ".geo");',
        'Printf("h = 1;") > "part.msh"; Include "part.msh";',
    ],
    ids=[
        "save and exit",
        "computed name",
        "format",
        "other writes",
        "lookalikes",
        "computed include",
        "read back",
    ],
)
def test_scripts_that_mesh_save_or_exit(ending):
    os.mkdir("sub")
    write("sub/last.geo", 'Mesh 2; Save "../part.msh"; Exit;\n')
    write("part.msh", "the user's own")
    script = SQUARE + ending.replace("{here}", os.getcwd())
    flow(SQUARE)
    before = files() | {Path("part.geo"): script.encode()}
    assert flow(script) == pytest.approx(1)
    assert files() == before


@pytest.mark.parametrize(
    "reading",
    [
        'Include "sub/model.pro";',
        'Merge "sub/model.txt";',
        'Include "{here}/sub/model.pro";',
        'name = "model"; Include StrCat("sub/", name, ".pro");',
        'list() = ListFromFile("sub/width.txt"); w = list(0);',
    ],
)
def test_an_edit_at_any_depth_is_noticed(reading):
    os.mkdir("sub")
    for name in ("sub/model.pro", "sub/model.txt"):
        write(name, 'Include "../size.par";')
    for width in (1, 2):
        write("size.par", f"w = {width};")
        write("sub/width.txt", f"{width}\n")
        assert flow(reading.replace("{here}", os.getcwd()) + "\n" + WIDE) == pytest.approx(1 / width)


def test_the_environment_is_noticed():
    script = 'w = StrLen(GetEnv("PART_WIDTH"));\n' + WIDE
    assert [flow(script, env={"PART_WIDTH": "w" * n}) for n in (1, 2)] == pytest.approx([1, 0.5])


@pytest.mark.parametrize("reading", ['Merge "cad.brep";', 'a() = ShapeFromFile(StrCat("cad", ".brep"));'])
def test_an_edit_to_a_drawing_is_noticed(reading):
    for width in (1, 2):
        gmsh(write("cad.geo", f'{OCC}Rectangle(1) = {{0, 0, 0, {width}, 1}}; Save "cad.brep";\n'), "-")
        tables = SIDES + "region.slab.where = 1"
        assert flow(OCC + reading, tables) == pytest.approx(1 / width)


def test_an_error_names_the_users_own_file_and_line():
    write("inner.geo", 'Save\n"x.msh";\nLine(9) = {1, ;\n')
    assert f"'{Path('inner.geo').resolve()}', line 3" in refusal(SQUARE + 'Include "inner.geo";', DROP)


def test_gmsh_is_called_once():
    write("counted", '#!/bin/sh\necho call >> calls\nexec gmsh "$@"\n')
    os.chmod("counted", 0o755)
    tables = DROP + 'region.slab.source = "x * y"'
    result = solve(SQUARE, tables, "--out", "out", env={"MIMC_GMSH": "./counted", "MIMC_CACHE_DIR": "empty"})
    assert len(result["problem"]["meshes"]) > 2 and Path("calls").read_text() == "call\n"
