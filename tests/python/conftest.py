import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = ROOT / "build" / "mimc"
MESHES = ROOT / "tests" / "data" / "meshes"
HEAT_EXCHANGER_MEAN = 133.985

SLAB = """\
[mesh]
file = "{mesh}"
levels = 1

[region.left]
conductivity = 2.0

[region.right]
conductivity = 0.5

[boundary.inlet]
flux = 3.0

[boundary.outlet]
temperature = 10.0

[quantity.inlet]
mean = "inlet"
"""

OCC = 'SetFactory("OpenCASCADE");\n'
# The unit square, with no groups. Its sides are curves 1 to 4, from the bottom, counter-clockwise.
BARE_SQUARE = """\
If (!Exists(h)) h = 0.15; EndIf
Point(1) = {0, 0, 0, h}; Point(2) = {1, 0, 0, h}; Point(3) = {1, 1, 0, h}; Point(4) = {0, 1, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
"""
SQUARE = (
    BARE_SQUARE
    + 'Physical Surface("slab") = {1}; Physical Curve("left") = {4}; Physical Curve("right") = {2};\n'
)
# A unit drop across it: q is 1.
DROP = """
region.slab.conductivity = 1
boundary.left.temperature = 1
boundary.right.temperature = 0
quantity.q.heat_flow = "right"
"""

os.environ.setdefault("MIMC_CACHE_DIR", str(ROOT / "build" / "test-cache"))
os.environ.setdefault("MIMC_PYTHON", sys.executable)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def mpirun():
    if not result_of("info")["mpi"]:
        pytest.skip("built without MPI")
    return lambda ranks: ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", str(ranks)]


def mimc(*arguments, status=0, launcher=(), env=None, program=PROGRAM, **options):
    command = [*launcher, program, *map(str, arguments)]
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=300, env=os.environ | (env or {}), **options
    )
    assert done.returncode in ((0, 3) if status is None else (status,)), done.stderr
    return done


def result_of(*arguments, **options):
    return json.loads(mimc(*arguments, "--json", **options).stdout)


def bits(result):
    """All that the samples decide. JSON keeps every bit of a double."""
    return result["quantities"], result["indices"]


def write(name, text, encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return name


def inlet_temperature(file):
    return result_of("run", file)["quantities"]["inlet"]["mean"]


def gmsh(*arguments):
    subprocess.run(["gmsh", "-v", "2", *map(str, arguments)], check=True, capture_output=True)


def solve(script, tables, *arguments, mesh="", **options):
    """The result of a problem on a .geo script. `tables` is the problem without its [mesh]."""
    write("part.geo", script)
    write("p.toml", f'mesh.geometry = "part.geo"\n{mesh}\n{tables}')
    return result_of("run", "p.toml", *arguments, **options)


def refusal(script, tables, mesh=""):
    write("part.geo", script)
    return mimc("run", write("p.toml", f'mesh.geometry = "part.geo"\n{mesh}\n{tables}'), status=2).stderr


def expect(result, **known):
    """Each quantity is within three tolerances, and within six times its own error if it is beyond one."""
    for name, value in known.items():
        found = result["quantities"][name]
        allowed = min(3 * found["tolerance"], max(found["tolerance"], 6 * found["rmse"]))
        assert found["mean"] == pytest.approx(value, abs=allowed, rel=0), name


def said(result):
    return " ".join(result["messages"])
