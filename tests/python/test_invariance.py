"""Drawn parts with no known answer. Saying the same part in another way must not move its results."""

import math
import random
from dataclasses import dataclass, replace

import pytest
from conftest import OCC, solve


@dataclass
class Plate:
    """A cooled plate with a bore and a random field, and a heated pad on a thin layer of glue."""

    seed: int
    is_solid: bool
    offset: float = 0
    metre: float = 1
    watt: float = 1
    angle: float = 0
    names: tuple = ("plate", "glue", "pad", "back", "power")
    is_split: bool = False

    def script(self):
        dice = random.Random(self.seed)
        left, glue, bore = dice.uniform(0.1, 0.4), dice.uniform(0.004, 0.03), dice.uniform(0.05, 0.12)
        blocks = [(0, 0, 1, 0.4), (left, 0.4, 0.4, glue)]
        widths = [(left, 0.15), (left + 0.15, 0.25)] if self.is_split else [(left, 0.4)]
        blocks += [(x, 0.4 + glue, width, 0.1) for x, width in widths]
        kind = "Volume" if self.is_solid else "Surface"
        block = "Box({}) = {{{}*m, {}*m, 0, {}*m, {}*m, 0.3*m}};"
        hole = f"Cylinder(9) = {{0.7*m, 0.2*m, 0, 0, 0, m, {bore}*m}};"
        if not self.is_solid:
            block, hole = (
                "Rectangle({}) = {{{}*m, {}*m, 0, {}*m, {}*m}};",
                f"Disk(9) = {{0.7*m, 0.2*m, 0, {bore}*m}};",
            )
        lines = [f"m = {self.metre};", hole, *(block.format(n + 1, *sizes) for n, sizes in enumerate(blocks))]
        lines += [
            f"BooleanDifference(8) = {{ {kind}{{1}}; Delete; }}{{ {kind}{{9}}; Delete; }};",
            f"Rotate {{{{0, 0, 1}}, {{0, 0, 0}}, {self.angle}}} {{ {kind}{{:}}; }}",
            "Coherence; Mesh.CharacteristicLengthMax = 0.2*m;",
            *(
                f'Physical {kind}("{name}") = {{{tag}}};'
                for name, tag in zip(self.names, (8, 2, 3), strict=False)
            ),
            f'Physical {kind}("rest") = {{4}};' if self.is_split else "",
        ]
        return OCC + "\n".join(lines)

    def tables(self):
        dice = random.Random(-self.seed)
        plate, glue, pad, back, power = self.names
        k = self.watt / self.metre
        length = dice.uniform(0.3, 1) * self.metre
        field = (
            f'covariance = "gaussian", variance = {dice.uniform(0.05, 0.4)}, correlation_length = {length}'
        )
        heated = f'{{ conductivity = {30 * k}, source = "{500 * k / self.metre**2} * {power}" }}'
        height = f"(y * {math.cos(self.angle)} - x * {math.sin(self.angle)}) / {self.metre}"
        film = f"{{ coefficient = {dice.uniform(2, 50) * k / self.metre}, ambient = {self.offset} }}"
        return f"""
parameter.{power} = {{ distribution = "uniform", min = 0.5, max = {dice.uniform(1, 2)} }}
region.{plate} = {{ conductivity = {k}, field = {{ {field} }} }}
region.{glue}.conductivity = {dice.uniform(0.02, 0.5) * k}
region.{pad} = {heated}
{f"region.rest = {heated}" if self.is_split else ""}
boundary.{back} = {{ where = "{height} < 1e-7", convection = {film} }}
quantity.mean.mean = "{glue}"
quantity.peak.maximum = "{plate}"
statistic.high = {{ of = "mean", quantile = 0.9, abs_tol = 0.4 }}
estimator = {{ abs_tol = 0.2, seed = {self.seed} }}
"""

    def rises(self):
        result = solve(self.script(), self.tables())
        found = [(one["mean"], one["rmse"]) for one in result["quantities"].values()]
        found += [(one["value"], one["rmse"]) for one in result["statistics"].values()]
        return [(value - self.offset, error) for value, error in found]


@pytest.mark.parametrize("plate", [Plate(1, False), Plate(2, False), Plate(3, True)], ids=["1", "2", "3D"])
def test_the_same_part_has_the_same_results(plate):
    first = plate.rises()
    assert len(first) == 3
    for change in (
        {"offset": 1e4},
        {"metre": 1e3, "watt": 1e-5},
        {"angle": 0.7 * plate.seed},
        {"names": ("z", "b", "a", "Y", "w")},
        {"is_split": True},
    ):
        for (value, error), (other, its_error) in zip(first, replace(plate, **change).rises(), strict=True):
            assert other == pytest.approx(value, abs=3 * math.hypot(error, its_error)), change
