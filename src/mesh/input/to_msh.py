"""Writes a mesh that meshio reads as MSH 2.2, with labels as physical groups: to_msh.py IN OUT [ARRAY...].

The program holds this file, and runs it for .vtu, .vtk, .xdmf and .med meshes. If arrays of cell data are
named, those are no labels, and all arrays are kept as element data.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

MISSING_PACKAGE = 3
LABEL_NAMES = ("physical", "name_to_read", "cellentityids", "material", "region", "subdomain", "tag", "ref")
NOT_LABELS = ("geometrical", "dim_tags", "vtk", "partition", "cell_num")


def label_array(mesh: Any, wanted: list[str]) -> str | None:
    """The cell data that numbers the groups: the only one of whole numbers, or the likeliest by its name."""
    names = [
        name
        for name, blocks in mesh.cell_data.items()
        if name.lower() not in wanted
        and not any(word in name.lower() for word in NOT_LABELS)
        and all(block.size == len(block) and (block == block.round()).all() for block in blocks)
    ]
    likely = [name for word in LABEL_NAMES for name in names if word in name.lower()]
    if len(names) > 1 and not likely:
        print(f"note: any of the cell data {', '.join(names)} could be its groups, so none is used")
    return next(iter(likely or (names if len(names) == 1 else [])), None)


def groups_of(mesh: Any, wanted: list[str]) -> Iterator[tuple[str, int | None, list[Any]]]:
    """Each group's name, its number if it has one, and for each block of cells a mask of its members."""
    families = getattr(mesh, "cell_tags", None)
    if families and "cell_tags" in mesh.cell_data:  # in MED, a group is a union of families
        for name in sorted({name for names in families.values() for name in names}):
            numbers = [number for number, names in families.items() if name in names]
            yield (
                name,
                None,
                [sum(block == number for number in numbers) > 0 for block in mesh.cell_data["cell_tags"]],
            )
    elif array := label_array(mesh, wanted):
        blocks = [block.ravel() for block in mesh.cell_data[array]]
        for number in sorted({int(number) for block in blocks for number in set(block.tolist())}):
            yield str(number), number if number > 0 else None, [block == number for block in blocks]


def element_data(name: str, values: Any) -> bytes:
    """A binary $ElementData section, for the elements 1, 2, ..."""
    import numpy as np

    rows = values.reshape(len(values), -1)
    if rows.shape[1] == 6:  # a symmetric tensor, in VTK's order
        rows = rows[:, [0, 3, 5, 3, 1, 4, 5, 4, 2]]
    if rows.shape[1] > 9:
        return b""
    records = np.empty(len(rows), dtype=[("tag", "i4"), ("values", "f8", rows.shape[1:])])
    records["tag"], records["values"] = np.arange(1, len(rows) + 1), rows
    header = f'$ElementData\n1\n"{name}"\n0\n3\n0\n{rows.shape[1]}\n{len(rows)}\n'
    return header.encode() + records.tobytes() + b"\n$EndElementData\n"


def convert(source: Path, target: Path, wanted: list[str]) -> None:
    import meshio
    import numpy as np

    reader = {".vtu": meshio.vtu, ".vtk": meshio.vtk, ".med": meshio.med}.get(
        source.suffix.lower(), meshio.xdmf
    )
    mesh = reader.read(str(source))
    groups = list(groups_of(mesh, wanted))
    unused = 1 + max((number or 0 for _, number, _ in groups), default=0)
    cells, tags, names, members = [], [], [], []
    for k, block in enumerate(mesh.cells):
        kind, data = block.type, block.data
        ungrouped = np.ones(len(data), dtype=bool)
        for g, (name, number, masks) in enumerate(groups):
            if masks[k].any():
                ungrouped &= ~masks[k]
                cells.append((kind, data[masks[k]]))
                members.append((k, masks[k]))
                tags.append(np.full(masks[k].sum(), number or unused + g))
                names.append(f'{block.dim} {number or unused + g} "{name}"')
        if ungrouped.any():
            cells.append((kind, data[ungrouped]))
            members.append((k, ungrouped))
            tags.append(np.zeros(ungrouped.sum(), dtype=int))
    points = np.pad(mesh.points.astype(float), ((0, 0), (0, 3 - mesh.points.shape[1])))
    labels = {"gmsh:physical": tags, "gmsh:geometrical": [0 * block for block in tags]}
    meshio.write(target, meshio.Mesh(points, cells, cell_data=labels), "gmsh22", binary=True)
    for name, (number, dimension) in ((n, v) for n, v in mesh.field_data.items() if np.shape(v) == (2,)):
        names.append(f'{int(dimension)} {int(number)} "{name}"')
    with target.open("ab") as out:
        out.write("\n".join(["$PhysicalNames", str(len(names)), *names, "$EndPhysicalNames\n"]).encode())
        for name, blocks in mesh.cell_data.items() if wanted else ():
            out.write(element_data(name, np.concatenate([blocks[k][mask] for k, mask in members])))


if __name__ == "__main__":
    try:
        convert(Path(sys.argv[1]), Path(sys.argv[2]), [name.lower() for name in sys.argv[3:]])
    except ImportError as error:
        print(error)
        sys.exit(MISSING_PACKAGE)
    except Exception as error:
        print(f"{type(error).__name__}: {error}")
        sys.exit(1)
