"""The package's commands, and how it finds Gmsh and meshio."""

import importlib.metadata
import importlib.util
import os
import shutil
import sys
from pathlib import Path

GMSH_LIBRARIES = "libglu1-mesa libgl1 libgomp1 libxcursor1 libxft2 libxinerama1"
LACKS_A_LIBRARY = 127  # the loader's exit status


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
    if not os.path.exists(
        "/proc/self/exe"
    ):  # as in a chroot, where the loader cannot find the wheel's libraries
        os.environ["LD_ORIGIN_PATH"] = str(program.parent)
    os.execv(program, [str(program), *sys.argv[1:]])


def gmsh() -> None:
    try:
        import gmsh
    except OSError as error:
        print(
            f"{error}\nGmsh's Python package needs a desktop's libraries. On Debian or Ubuntu: "
            f"apt install {GMSH_LIBRARIES}",
            file=sys.stderr,
        )
        sys.exit(LACKS_A_LIBRARY)
    gmsh.initialize(sys.argv, run=True)
    gmsh.finalize()
