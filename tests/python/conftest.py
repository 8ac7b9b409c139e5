import json
import os
import subprocess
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

os.environ.setdefault("MIMC_CACHE_DIR", str(ROOT / "build" / "test-cache"))


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def mimc(*arguments, status=0, launcher=(), env=None, **options):
    command = [*launcher, PROGRAM, *map(str, arguments)]
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=300, env=os.environ | (env or {}), **options
    )
    assert done.returncode == status, done.stderr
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
