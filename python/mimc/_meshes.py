"""Meshes and conductivities that are given as arrays. They go to the program as a Gmsh file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._core import InputError
from ._options import plain_array

# By meshio's name: Gmsh's number, the dimension and the corners.
ELEMENTS = {
    "vertex": (15, 0, 1),
    "line": (1, 1, 2),
    "triangle": (2, 2, 3),
    "quad": (3, 2, 4),
    "tetra": (4, 3, 4),
    "pyramid": (7, 3, 5),
    "wedge": (6, 3, 6),
    "hexahedron": (5, 3, 8),
}


class ArrayMesh:
    """From a meshio.Mesh, or from a [mesh] table with `points` and `cells`."""

    def __init__(self, given: Any) -> None:
        is_table = isinstance(given, Mapping)
        points = plain_array(given["points"] if is_table else given.points, "mesh.points")
        if points.ndim != 2 or points.shape[1] not in (2, 3) or not np.isfinite(points).all():
            raise InputError(f"mesh.points: its shape is {points.shape}. Give finite nodes x 2 or nodes x 3.")
        self.points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
        blocks = self._named(given.get("cells")) if is_table else [(b.type, b.data) for b in given.cells]
        self.blocks = [self._checked(kind, cells) for kind, cells in blocks]
        dimension = max((ELEMENTS[kind][1] for kind, _ in self.blocks), default=0)
        self.is_cell = np.concatenate(
            [np.full(len(c), ELEMENTS[kind][1] == dimension) for kind, c in self.blocks]
        )
        self.tags = [np.zeros(len(cells), dtype=np.int64) for _, cells in self.blocks]
        self.names: set[tuple[int, int, str]] = set()
        self.data: dict[str, NDArray[np.float64]] = {}
        if not is_table:
            self._take_groups(given)
            for name, parts in given.cell_data.items():
                values = np.concatenate([np.reshape(part, (len(part), -1)) for part in parts])
                if values.shape[1] <= 9 and values.dtype.kind in "fiu":
                    self.data[name] = values[self.is_cell].astype(np.float64)

    def _named(self, cells: Any) -> list[tuple[str, Any]]:
        if isinstance(cells, Mapping):
            return list(cells.items())
        by_corners = {
            3: "triangle",
            4: "quad" if np.ptp(self.points, axis=0).min() == 0 else "tetra",
            8: "hexahedron",
        }
        if np.ndim(cells) != 2 or np.shape(cells)[1] not in by_corners:
            raise InputError("mesh.cells: give cells x 3, 4 or 8 node numbers, or a dict of arrays by type.")
        return [(by_corners[np.shape(cells)[1]], cells)]

    def _checked(self, kind: str, given: Any) -> tuple[str, NDArray[np.int64]]:
        cells = plain_array(given, "mesh.cells")
        if kind not in ELEMENTS or cells.shape[1:] != (ELEMENTS[kind][2],):
            raise InputError(
                f"mesh.cells: '{kind}' of shape {cells.shape} is none of {', '.join(ELEMENTS)}. "
                "Save other types as a file."
            )
        if not np.all((cells >= 0) & (cells < len(self.points)) & (cells == cells.round())):
            raise InputError(f"mesh.cells: give whole numbers from 0 to {len(self.points) - 1}.")
        return kind, cells.astype(np.int64)

    def _take_groups(self, mesh: Any) -> None:
        if "gmsh:physical" in mesh.cell_data:
            self.tags = [np.asarray(tags, dtype=np.int64) for tags in mesh.cell_data["gmsh:physical"]]
            self.names = {(int(value[1]), int(value[0]), name) for name, value in mesh.field_data.items()}
            return
        for tag, (name, parts) in enumerate(mesh.cell_sets.items(), start=1):
            for (kind, _), tags, members in zip(self.blocks, self.tags, parts, strict=True):
                if members is not None and len(members) > 0:
                    tags[members] = tag
                    self.names.add((ELEMENTS[kind][1], tag, name))

    def add(self, place: str, given: Any) -> None:
        values = plain_array(given, place)
        if len(values) != self.is_cell.sum():
            raise InputError(
                f"{place}: it has {len(values)} rows. "
                f"Give one for each of the mesh's {self.is_cell.sum()} cells."
            )
        self.data[place] = values.reshape(len(values), -1)

    def write(self, file: Path) -> None:
        """As binary MSH 2.2."""

        def records(numbers: Any, values: NDArray[np.float64]) -> bytes:
            rows = np.empty(len(values), dtype=[("number", "i4"), ("values", "f8", values.shape[1:])])
            rows["number"], rows["values"] = numbers, values
            return rows.tobytes()

        def section(name: str, header: str, body: bytes = b"") -> bytes:
            return f"${name}\n{header}\n".encode() + body + f"\n$End{name}\n".encode()

        elements, count = b"", 0
        for (kind, cells), tags in zip(self.blocks, self.tags, strict=True):
            rows = np.column_stack([count + 1 + np.arange(len(cells)), tags, 0 * tags, cells + 1])
            elements += (
                np.array([ELEMENTS[kind][0], len(cells), 2], "i4").tobytes() + rows.astype("i4").tobytes()
            )
            count += len(cells)
        names = "".join(f'\n{dimension} {tag} "{name}"' for dimension, tag, name in sorted(self.names))
        sections = [
            section("MeshFormat", "2.2 1 8", np.int32(1).tobytes()),
            section("PhysicalNames", f"{len(self.names)}{names}"),
            section("Nodes", str(len(self.points)), records(1 + np.arange(len(self.points)), self.points)),
            section("Elements", str(count), elements),
        ]
        for name, values in self.data.items():
            header = f'1\n"{name}"\n0\n3\n0\n{values.shape[1]}\n{len(values)}'
            sections.append(section("ElementData", header, records(1 + np.flatnonzero(self.is_cell), values)))
        file.write_bytes(b"".join(sections))


def _is_per_cell(conductivity: Any) -> bool:
    return isinstance(conductivity, np.ndarray) and conductivity.ndim > 0 and len(conductivity) > 3


def with_files(problem: Mapping[str, Any], folder: Path) -> Mapping[str, Any]:
    """The same problem, with any mesh of arrays written to `folder`."""
    given = problem.get("mesh")
    table = dict(given) if isinstance(given, Mapping) else {"file": given}
    if "points" in table:
        mesh = ArrayMesh({key: table.pop(key, None) for key in ("points", "cells")})
    elif hasattr(table.get("file"), "cell_data"):
        mesh = ArrayMesh(table["file"])
    else:
        mesh = None
    regions = problem.get("region")
    if isinstance(regions, Mapping):
        regions = dict(regions)
        for name, region in regions.items():
            if not (isinstance(region, Mapping) and _is_per_cell(region.get("conductivity"))):
                continue
            place = f"region.{name}.conductivity"
            if mesh is None:
                raise InputError(f"{place}: a value per cell needs a mesh of arrays, or a meshio.Mesh.")
            mesh.add(place, region["conductivity"])
            regions[name] = {**region, "conductivity": {"cell_data": place}}
    if mesh is None:
        return problem
    mesh.write(folder / "mesh.msh")
    return {**problem, "mesh": {**table, "file": folder / "mesh.msh"}, "region": regions}
