"""Solves the family with NGSolve, on meshes that are made for each part, and writes values.json.

    pip install ngsolve mkl && python bench/parts/reference.py

Boxes get bricks whose faces match, graded towards every inner plane. A turned part is solved on its
section. A value is that of degree 4, and its last change is from degree 3.
"""

import itertools
import json
import math
import time
from pathlib import Path
from typing import Any

import netgen.meshing as meshing
import netgen.occ as occ
import ngsolve as ngs
from drawing import Part, family

Cell = tuple[int, ...]
ngs.SetHeapSize(200_000_000)


def grid(part: Part, axis: int, gradings: list[float]) -> list[float]:
    planes = sorted({round(end[axis], 9) for block in part.blocks for end in (block.low, block.high)})
    widest = max(block.high[a] - block.low[a] for block in part.blocks for a in range(3))
    cooled = {round(sum(film.between) / 2, 9) for film in part.films if film.axis == axis < 2}
    is_sharp = {plane: planes[0] < plane < planes[-1] or plane in cooled for plane in planes}
    lines = set(planes)
    for low, high in itertools.pairwise(planes):
        steps = (
            gradings
            if part.is_turned
            else gradings[: 0 if high - low < 0.002 * widest else 1 if high - low < 0.02 * widest else None]
        )
        lines |= {low + step * (high - low) for step in steps if is_sharp[low]}
        lines |= {high - step * (high - low) for step in steps if is_sharp[high]}
    middle = planes[-1] / 2
    return sorted(lines) if axis != 1 else [*sorted(y for y in lines if y < middle - 1e-9), middle]


def bricks(part: Part, gradings: list[float]) -> Any:
    axes = (0, 2) if part.is_turned else (0, 1, 2)
    lines = [grid(part, axis, gradings) for axis in axes]
    mesh = meshing.Mesh(dim=len(axes))
    points: dict[Cell, Any] = {}

    def place(at: tuple[float, ...]) -> list[float]:
        return [(own[math.floor(i)] + own[math.ceil(i)]) / 2 for own, i in zip(lines, at, strict=True)]

    def corners(origin: Cell, along: list[int]) -> list[Any]:
        square = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
        found = []
        for steps in (square + [(i, j, 1) for i, j, _ in square])[: 2 ** len(along)]:
            node = tuple(i + (steps[along.index(a)] if a in along else 0) for a, i in enumerate(origin))
            if node not in points:
                points[node] = mesh.Add(
                    meshing.MeshPoint(meshing.Pnt(*[part.scale * c for c in [*place(node), 0][:3]]))
                )
            found.append(points[node])
        return found

    blocks: dict[Cell, int] = {}
    for cell in itertools.product(*(range(len(own) - 1) for own in lines)):
        centre = place(tuple(i + 0.5 for i in cell))
        for n, block in enumerate(part.blocks):
            if all(block.low[a] < c < block.high[a] for a, c in zip(axes, centre, strict=True)):
                blocks[cell] = n
    regions = [mesh.AddRegion(f"block{n}", len(axes)) for n in range(len(part.blocks))]
    films = [mesh.AddRegion(f"film{n}", len(axes) - 1) for n in range(len(part.films))]
    make = {1: lambda r, v: meshing.Element1D(v, index=r), 2: meshing.Element2D, 3: meshing.Element3D}
    everywhere = list(range(len(axes)))
    for cell, n in blocks.items():
        mesh.Add(make[len(axes)](regions[n], corners(cell, everywhere)))
        for a, side in itertools.product(everywhere, (0, 1)):
            if tuple(i + (2 * side - 1) * (b == a) for b, i in enumerate(cell)) in blocks:
                continue
            centre = place(tuple(i + (side if b == a else 0.5) for b, i in enumerate(cell)))
            origin = tuple(i + side * (b == a) for b, i in enumerate(cell))
            for film, region in zip(part.films, films, strict=True):
                is_mirror = axes[a] == 1 and centre[a] == lines[a][-1]
                if not is_mirror and film.between[0] < centre[axes.index(film.axis)] < film.between[1]:
                    mesh.Add(make[len(axes) - 1](region, corners(origin, [b for b in everywhere if b != a])))
    return ngs.Mesh(mesh)


def tetrahedra(part: Part, gradings: list[float], degree: int) -> Any:
    body, pad = (occ.Box(occ.Pnt(*block.low), occ.Pnt(*block.high)) for block in part.blocks)
    for y, z, radius in part.bores:
        hole = occ.Cylinder(occ.Pnt(-1, y, z), occ.X, r=radius, h=part.blocks[0].high[0] + 2)
        hole.faces.name = "film0"
        body -= hole
    body.mat("block0")
    pad.mat("block1")
    shape = occ.Glue([body, pad])
    foot = part.blocks[1].low[2]
    for edge in shape.edges:
        if abs(edge.center[2] - foot) < 1e-9 and all(
            1e-9 < edge.center[a] < part.blocks[0].high[a] - 1e-9 for a in (0, 1)
        ):
            edge.maxh = 4 / 5 ** len(gradings)
    mesh = ngs.Mesh(occ.OCCGeometry(shape).GenerateMesh(maxh=6, curvaturesafety=1, grading=0.7))
    mesh.Curve(degree)
    return mesh


def solve(part: Part, gradings: list[float], degree: int) -> float:
    mesh = tetrahedra(part, gradings, degree) if part.bores else bricks(part, gradings)
    unit = part.scale if part.bores else 1  # netgen's geometry keeps its millimetres
    ring = 2 * math.pi * ngs.x if part.is_turned else ngs.CoefficientFunction(1 if part.bores else 2)
    space = ngs.H1(mesh, order=degree)
    u, v = space.TnT()
    matrix, load = ngs.BilinearForm(space, symmetric=True, condense=True), ngs.LinearForm(space)
    conductivity = mesh.MaterialCF({f"block{n}": block.conductivity for n, block in enumerate(part.blocks)})
    matrix += unit * conductivity * ring * ngs.grad(u) * ngs.grad(v) * ngs.dx(bonus_intorder=1)
    for n, film in enumerate(part.films):
        matrix += unit**2 * film.coefficient * ring * u * v * ngs.ds(f"film{n}", bonus_intorder=1)
        load += unit**2 * film.coefficient * film.ambient * ring * v * ngs.ds(f"film{n}")
    if (heater := part.heater()) is not None:
        region = mesh.Materials(f"block{heater}")
        density = ring / ngs.Integrate(ring, mesh, definedon=region)
        load += part.blocks[heater].power * density * v * ngs.dx(region, bonus_intorder=1)
    matrix.Assemble()
    load.Assemble()
    found = ngs.GridFunction(space)
    load.vec.data += matrix.harmonic_extension_trans * load.vec
    found.vec.data = matrix.mat.Inverse(space.FreeDofs(True), inverse="pardiso") * load.vec
    found.vec.data += matrix.harmonic_extension * found.vec
    found.vec.data += matrix.inner_solve * load.vec
    if heater is not None:
        return float(ngs.Integrate(density * found, mesh, definedon=region, order=degree + 1))
    outflow = ring * part.films[0].coefficient * (found - part.films[0].ambient)
    return float(ngs.Integrate(outflow, mesh, definedon=mesh.Boundaries("film0"), order=degree))


def least_seconds(part: Part, value: float, tolerance: float) -> float:
    """To mesh, assemble and solve, with the best grading and degree. It is not asked to know its error."""
    best = math.inf
    for gradings in ([], [0.2], [0.3, 0.05]):
        for degree in range(1, 6):
            start = time.perf_counter()
            with ngs.TaskManager():
                is_right = abs(solve(part, gradings, degree) / value - 1) <= tolerance
            seconds = time.perf_counter() - start
            best = min(best, seconds) if is_right else best
            if is_right or seconds > best / 2:
                break
    return best


def main() -> None:
    file = Path(__file__).with_name("values.json")
    values = {}
    for name, part in family().items():
        gradings = [0.3, 0.08, 0.02, 0.005] if part.is_turned else [0.25, 0.04]
        before, value = (solve(part, gradings, degree) for degree in (3, 4))
        values[name] = {"value": float(f"{value:.7g}"), "last_change": float(f"{before / value - 1:.1e}")}
        print(name, values[name], flush=True)
    file.write_text(
        "{\n" + ",\n".join(f'"{name}": {json.dumps(own)}' for name, own in values.items()) + "\n}\n"
    )


if __name__ == "__main__":
    main()
