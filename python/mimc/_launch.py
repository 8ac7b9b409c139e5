"""The package's commands, and how it finds Gmsh and meshio."""

import importlib.metadata
import importlib.util
import os
import shutil
import sys
from pathlib import Path


def offer_tools() -> None:
    """Points MIMC_PYTHON at this Python, and MIMC_GMSH at Gmsh's Python package if that is the only Gmsh."""
    if importlib.util.find_spec("meshio"):
        os.environ.setdefault("MIMC_PYTHON", sys.executable)
    if "MIMC_GMSH" in os.environ or shutil.which("gmsh") or not importlib.util.find_spec("gmsh"):
        return
    for file in importlib.metadata.files("mimc") or []:
        if file.name == "mimc-gmsh":
            os.environ["MIMC_GMSH"] = str(Path(file.locate()).resolve())


def mimc() -> None:
    offer_tools()
    program = Path(__file__).with_name("mimc")
    # With no /proc, as in a chroot, the loader cannot tell where the wheel's libraries are.
    if not os.path.exists("/proc/self/exe"):
        os.environ["LD_ORIGIN_PATH"] = str(program.parent)
    os.execv(program, [str(program), *sys.argv[1:]])


def gmsh() -> None:
    import gmsh

    gmsh.initialize(sys.argv, run=True)
    gmsh.finalize()
