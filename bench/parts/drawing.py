"""A family of 3D parts as engineers have them: stacks, platings, fins, bores, brackets, sleeves and aquifers.

Lengths are in millimetres, or in metres for the aquifers. Gmsh meshes each part whole, as it likes. Each
has a plane of symmetry across y, which only the reference uses.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass, field

Triple = tuple[float, float, float]


@dataclass
class Block:
    """A box, which displaces those before it. In a turned part, x is the radius and y is not used."""

    low: Triple
    high: Triple
    conductivity: float
    power: float = 0


@dataclass
class Film:
    """Convection on the outer faces whose centres have `axis` within `between`. Axis 3 is a bore's wall."""

    axis: int
    between: tuple[float, float]
    coefficient: float
    ambient: float = 0


@dataclass
class Part:
    """Its quantity is the mean of the block with a power, or else the flow out through the first film."""

    blocks: list[Block]
    films: list[Film]
    cell_size: float
    scale: float = 1e-3
    is_turned: bool = False
    bores: list[Triple] = field(default_factory=list)  # y, z and radius; along x

    def heater(self) -> int | None:
        return next((n for n, block in enumerate(self.blocks) if block.power), None)


class Dice(random.Random):
    def between(self, low: float, high: float) -> float:
        """Even in its logarithm, with three digits."""
        return float(f"{low * (high / low) ** self.random():.3g}")


def at(axis: int, place: float, coefficient: float, ambient: float = 0) -> Film:
    return Film(axis, (place - 1e-6, place + 1e-6), coefficient, ambient)


def chip_on(dice: Dice, length: float, width: float, top: float) -> Block:
    side = dice.between(0.12, 0.3) * width
    x, y = dice.between(0.2, 0.6) * length, (width - side) / 2
    return Block((x, y, top), (x + side, y + side, top + dice.between(0.4, 2.5)), dice.between(5, 150), 1)


def stack(dice: Dice) -> Part:
    length, width = dice.between(30, 90), dice.between(25, 60)
    blocks, z = [], 0.0
    for layer in range(2 + int(3 * dice.random())):
        is_metal = layer % 2 == 1
        thickness = dice.between(0.018, 0.14) if is_metal else dice.between(0.2, 2)
        conductivity = dice.between(150, 400) if is_metal else dice.between(0.25, 3)
        blocks.append(Block((0, 0, z), (length, width, z + thickness), conductivity))
        z += thickness
    films = [at(2, 0, dice.between(10, 500))]
    return Part([*blocks, chip_on(dice, length, width, z)], films, dice.between(0.08, 0.16) * width)


def plating(dice: Dice) -> Part:
    length, width, height = dice.between(30, 70), dice.between(8, 20), dice.between(3, 10)
    t = dice.between(0.02, 0.3)
    plate = Block((0, 0, 0), (length, width, height), dice.between(80, 420))
    core = Block((0, t, t), (length, width - t, height - t), dice.between(0.3, 16))
    films = [at(0, 0, dice.between(500, 2e4))]
    return Part([plate, core, chip_on(dice, length, width, height)], films, dice.between(0.25, 0.45) * width)


def fins(dice: Dice) -> Part:
    count, pitch, t = 3 + int(4 * dice.random()), dice.between(5, 10), dice.between(0.3, 1.5)
    length, width, base = (count - 1) * pitch + t, dice.between(25, 50), dice.between(2, 5)
    k, top = dice.between(60, 390), base + dice.between(12, 35)
    blocks = [Block((n * pitch, 0, base), (n * pitch + t, width, top), k) for n in range(count)]
    pad = Block(
        (pitch, 0.3 * width, -dice.between(0.1, 1)), (2 * pitch, 0.7 * width, 0), dice.between(2, 20), 5
    )
    films = [Film(2, (base - 1e-6, top + 1), dice.between(10, 150))]
    return Part([Block((0, 0, 0), (length, width, base), k), *blocks, pad], films, dice.between(4, 8))


def bore(dice: Dice) -> Part:
    length, width, height = dice.between(30, 60), dice.between(18, 30), dice.between(6, 12)
    radius = dice.between(0.18, 0.36) * height
    places = [0.5] if dice.random() < 0.5 else [0.27, 0.73]
    block = Block((0, 0, 0), (length, width, height), dice.between(15, 390))
    films = [Film(3, (0, 0), dice.between(1e3, 2e4))]
    bores = [(place * width, height / 2, radius) for place in places]
    return Part([block, chip_on(dice, length, width, height)], films, dice.between(4, 8), bores=bores)


def bracket(dice: Dice) -> Part:
    length, width, height = dice.between(40, 100), dice.between(20, 50), dice.between(20, 60)
    t, k = dice.between(0.3, 2), dice.between(15, 200)
    blocks = [Block((0, 0, 0), (length, width, t), k), Block((0, 0, t), (t, width, height), k)]
    if dice.random() < 0.5:
        blocks.append(Block((t, 0, height - t), (0.4 * length, width, height), k))
    films = [at(2, height, dice.between(1e3, 1e4)), at(2, 0, dice.between(3, 30))]
    return Part([*blocks, chip_on(dice, length, width, t)], films, dice.between(0.15, 0.3) * width)


def sleeve(dice: Dice) -> Part:
    """A pipe in a thin metal skin, with a heating band on it."""
    inner, length = dice.between(6, 15), dice.between(25, 50)
    outer = inner + dice.between(2, 5)
    skin = outer + dice.between(0.15, 0.6)
    start = dice.between(0.2, 0.5) * length
    blocks = [
        Block((inner, 0, 0), (outer, 0, length), dice.between(0.3, 5)),
        Block((outer, 0, 0), (skin, 0, length), dice.between(50, 400)),
        Block(
            (skin, 0, start), (skin + dice.between(1.5, 3), 0, start + 0.2 * length), dice.between(5, 50), 2
        ),
    ]
    return Part(blocks, [Film(0, (0, inner + 1e-6), dice.between(50, 2000))], 0.28 * outer, is_turned=True)


def aquifer(dice: Dice) -> Part:
    """Sand and gravel about a clay with a window in it, between a river above and one at the far end."""
    length, width = dice.between(400, 2000), dice.between(300, 1000)
    clay = dice.between(5, 20)
    upper = clay + dice.between(0.5, 4)
    top = upper + dice.between(4, 20)
    x, y = dice.between(0.2, 0.5) * length, dice.between(0.25, 0.45) * width
    sand = dice.between(1, 10)
    blocks = [
        Block((0, 0, 0), (length, width, clay), dice.between(20, 200)),
        Block((0, 0, clay), (length, width, upper), dice.between(1e-4, 1e-2)),
        Block((0, 0, upper), (length, width, top), sand),
        Block((x, y, clay), (x + 0.15 * length, width - y, upper), sand),
    ]
    films = [at(0, length, dice.between(0.05, 2)), at(2, top, dice.between(1e-4, 1e-2), 1)]
    return Part(blocks, films, dice.between(0.1, 0.2) * width, scale=1)


KINDS: list[Callable[[Dice], Part]] = [stack, plating, fins, bore, bracket, sleeve, aquifer]


def family(each: int = 9) -> dict[str, Part]:
    return {f"{kind.__name__}-{n}": kind(Dice(f"{kind.__name__} {n}")) for kind in KINDS for n in range(each)}


def script(part: Part) -> str:
    lines = ['SetFactory("OpenCASCADE");']
    for n, block in enumerate(part.blocks, 1):
        (x, y, z), (dx, dy, dz) = block.low, (b - a for a, b in zip(block.low, block.high, strict=True))
        if part.is_turned:
            lines += [
                f"Cylinder({n + 100 * k}) = {{0, 0, {z}, 0, 0, {dz}, {r}}};" for k, r in ((1, x + dx), (2, x))
            ]
            outer, inner = (f"{{ Volume{{{n + k}}}; Delete; }}" for k in (100, 200))
            lines.append(f"BooleanDifference({n}) = {outer}{inner};")
        else:
            lines.append(f"Box({n}) = {{{x}, {y}, {z}, {dx}, {dy}, {dz}}};")
    for y, z, radius in part.bores:
        lines.append(f"Cylinder(100) = {{-1, {y}, {z}, {part.blocks[0].high[0] + 2}, 0, 0, {radius}}};")
        lines.append("BooleanDifference{ Volume{1}; Delete; }{ Volume{100}; Delete; }")
    lines.append(f"BooleanFragments{{ Volume{{:}}; Delete; }}{{}}\nMesh.MeshSizeMax = {part.cell_size};")
    if part.is_turned:  # the chords of a thin skin are not where its formula would have them
        lines += [f'Physical Volume("block{n}") = {{{n + 1}}};' for n in range(len(part.blocks))]
    return "\n".join(lines) + "\n"


def problem(part: Part) -> str:
    def within(name: str, low: float, high: float) -> str:
        return f"{name} > {low * part.scale} && {name} < {high * part.scale}"

    def inside(block: Block) -> str:
        return "(" + " && ".join(within("xyz"[a], block.low[a], block.high[a]) for a in range(3)) + ")"

    def faces(film: Film) -> str:
        if film.axis < 3:
            return within("sqrt(x^2 + y^2)" if part.is_turned else "xyz"[film.axis], *film.between)
        walls = (
            within(f"sqrt((y - {y * part.scale})^2 + (z - {z * part.scale})^2)", -1, r + 1e-6)
            for y, z, r in part.bores
        )
        return f"({' || '.join(walls)}) && {within('x', 1e-6, part.blocks[0].high[0] - 1e-6)}"

    lines = [f'mesh = {{ geometry = "part.geo", scale = {part.scale} }}']
    for n, block in enumerate(part.blocks):
        where = " && ".join([inside(block), *(f"{inside(later)} == 0" for later in part.blocks[n + 1 :])])
        keys = ("" if part.is_turned else f'where = "{where}", ') + f"conductivity = {block.conductivity}"
        lines.append(f"region.block{n} = {{ {keys}, power = {block.power} }}")
    for n, film in enumerate(part.films):
        convection = f"{{ coefficient = {film.coefficient}, ambient = {film.ambient} }}"
        lines.append(f'boundary.film{n} = {{ where = "{faces(film)}", convection = {convection} }}')
    heater = part.heater()
    lines.append('quantity.q.heat_flow = "film0"' if heater is None else f'quantity.q.mean = "block{heater}"')
    return "\n".join(lines) + "\n"
