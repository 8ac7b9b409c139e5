"""Named, turned and conditioned fields. Along layers, the mean flow integrates exp(mean + variance / 2)."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from conftest import OCC, SQUARE, bits, expect, mimc, refusal, result_of, solve, write

DROP = """
boundary.left.temperature = 1
boundary.right.temperature = 0
quantity.q.heat_flow = "right"
"""
CORRELATIONS = {
    '"exponential"': lambda r: np.exp(-r),
    '"gaussian"': lambda r: np.exp(-(r**2) / 2),
    '"matern", smoothness = 1.5': lambda r: (1 + math.sqrt(3) * r) * np.exp(-math.sqrt(3) * r),
}
WELLS = [(0.3, 0.15, 5.0, 0), (0.7, 0.5, 0.4, 0), (0.1, 0.8, 2.0, 0.3)]


def kriged_flow(wells, covariance='"exponential"', median=1.0):
    """For layers along x, of variance 1 and length 0.3."""
    _, places, values, errors = np.array(wells).T
    y = (np.arange(4000) + 0.5) / 4000
    between = lambda a, b: CORRELATIONS[covariance](abs(a[:, None] - b) / 0.3)  # noqa: E731
    weights = np.linalg.solve(between(places, places) + np.diag(errors**2), between(places, y))
    variance = 1 - (weights * between(places, y)).sum(axis=0)
    return median * np.exp(np.log(values / median) @ weights + variance / 2).mean()


def layers(observations, covariance='"exponential"', conductivity=1, more=""):
    if not isinstance(observations, str):
        rows = (f"{{ at = [{x}, {y}], conductivity = {k}, error = {e} }}" for x, y, k, e in observations)
        observations = f"[{', '.join(rows)}]"
    return f"""region.slab = {{ conductivity = {conductivity}, field = "rock" }}
field.rock = {{ covariance = {covariance}, variance = 1, correlation_length = [inf, 0.3], {more} \
observations = {observations} }}
{DROP}"""


def test_regions_that_name_one_field_see_one_realisation():
    tables = f"""field.rock = {{ covariance = "gaussian", cv = 1, keep = "mean", correlation_length = inf }}
        region.a = {{ where = "x < 0.5", conductivity = 2, field = "rock" }}
        region.b = {{ where = "x > 0.5", conductivity = 2, field = "Rock" }}{DROP}"""
    result = solve(SQUARE, tables, "--rel-tol", 3e-3)
    expect(result, q=2)  # two independent halves in series would conduct less
    assert [d["name"] for d in result["directions"]] == ["the mesh", "the field of 'rock'"]
    assert result["quantities"]["q"]["std"] == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize(
    ("shape", "turn", "lengths"),
    [
        (
            "Rectangle(1) = {0, 0, 0, 1, 1}; Rotate {{0, 0, 1}, {0, 0, 0}, Pi / 6} { Surface{1}; }",
            "angle = 30",
            "inf, 0.3",
        ),
        (
            "Box(1) = {0, 0, 0, 1, 1, 1}; Rotate {{0, 0, 1}, {0, 0, 0}, Pi / 6} { Volume{1}; }",
            "axes = [[0, 0, 1], [0.8660254, 0.5, 0], [-0.5, 0.8660254, 0]]",
            "inf, inf, 0.5",
        ),
    ],
    ids=["2D", "3D"],
)
def test_turned_layers_conduct_in_parallel(shape, turn, lengths):
    along = "x * cos(pi / 6) + y / 2"
    tables = f"""region.1.conductivity = 1
        region.1.field = {{ covariance = "gaussian", variance = 1, correlation_length = [{lengths}], {turn} }}
        boundary.left = {{ where = "{along} < 1e-6", temperature = 1 }}
        boundary.right = {{ where = "{along} > 1 - 1e-6", temperature = 0 }}
        quantity.q.heat_flow = "right" """
    expect(
        solve(f"{OCC}{shape}\nMesh.CharacteristicLengthMax = 0.25;\n", tables, "--rel-tol", 5e-3),
        q=math.exp(0.5),
    )


@pytest.mark.parametrize("covariance", CORRELATIONS)
def test_conditioned_layers(covariance):
    expect(solve(SQUARE, layers(WELLS, covariance), "--rel-tol", 3e-3), q=kriged_flow(WELLS, covariance))


def test_keep_refers_to_the_field_before_the_observations():
    result = solve(SQUARE, layers(WELLS, conductivity=3, more='keep = "mean",'), "--rel-tol", 5e-3)
    expect(result, q=kriged_flow(WELLS, median=3 * math.exp(-0.5)))


@pytest.mark.parametrize("sampling", ["sobol", "antithetic"])
def test_every_value_of_a_random_conductivity_honours_the_observations(sampling):
    law = 'parameter.k = { distribution = "uniform", min = 1, max = 9 }'
    result = solve(
        SQUARE,
        layers(WELLS, conductivity='"k"') + law,
        "--rel-tol",
        5e-3,
        "--set",
        f"estimator.sampling={sampling}",
    )
    expect(result, q=np.mean([kriged_flow(WELLS, median=k) for k in np.linspace(1.1, 8.9, 40)]))


def test_many_observations_from_a_file_keep_their_bits_over_ranks_and_the_cache(mpirun, tmp_path):
    wells = [(0.5, y, math.exp(math.sin(9 * y)), 0.2) for y in np.linspace(0, 1, 40)]
    write("wells.csv", "x,y,conductivity,error\n" + "\n".join(",".join(map(str, well)) for well in wells))
    cache = {"MIMC_CACHE_DIR": str(tmp_path / "cache")}
    result = solve(SQUARE, layers('"wells.csv"'), "--rel-tol", 2e-3, env=cache)
    expect(result, q=kriged_flow(wells))
    assert bits(result_of("run", "p.toml", "--rel-tol", 2e-3, launcher=mpirun(2), env=cache)) == bits(result)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (
            (
                "Bohrlöcher, Mai\r\n\r\nName;X;Y;Conductivity;Error\r\nB1;0,3;0,15;5;\r\n;;;;\r\n"
                "B2;0,7;0,5;4,0E-01;0\r\nB3;0,1;0,8;2;0,3\r\n"
            ),
            "cp1252",
        ),
        (
            "conductivity [m/s]\terror\tx (m)\ty (m)\n5\t0\t0.3\t0.15\n.4\t\t0.7\t0.5\n2\t0.3\t0.1\t0.8",
            "utf-16",
        ),
        (
            (
                'sep=,\r"x","y","K","error","note"\r"0,3","0,15",5,0,"a, b"\r"0,7","0,5","0,4"\r'
                '"0,1","0,8",2,"0,3",\r'
            ),
            "utf-8-sig",
        ),
        (
            (
                "# x y z conductivity error\n 0.3  0.15 -20 5 0\n# dry\n0.7 0.5 -30 0.4 0\n"
                "0.1 0.8 -25 2 0.3\n0.3 0.15 -20 5 0\n"
            ),
            "ascii",
        ),
    ],
    ids=["German", "UTF-16", "quoted", "blanks"],
)
def test_files_as_people_save_them(text, encoding):
    def sample(observations):
        write("p.toml", 'mesh.geometry = "part.geo"\n' + layers(observations))
        return result_of("sample", "p.toml", "--samples", 8)["mean"]

    write("part.geo", SQUARE)
    write("wells.csv", text, encoding)
    assert sample('"wells.csv"') == sample(WELLS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,conductivity\n0.1,0.5,1\n0.9,0.5,2\n", "wells.csv:3: the conductivity 2 disagrees with 1"),
        ("x,y,conductivity\n0.1,1.5,1\n", "wells.csv:2: (0.1, 1.5) is outside the regions"),
        ("x,y,conductivity\n0,1,0,5,1\n", "separate the cells by semicolons"),
        ("x,y,conductivity\n0.1,0.5,n/a\n", "wells.csv:2: 'conductivity' is \"n/a\""),
        ("x,y,conductivity\n0.1,0.5,-4.2\n", "not its logarithm"),
        ("0.1,0.5,1\n", "no line names the columns"),
        ("x,y,conductivity\n", "no rows"),
    ],
)
def test_bad_observations_are_named(text, message):
    write("wells.csv", text)
    assert message in refusal(SQUARE, layers('"wells.csv"'))


def test_observations_as_bare_rows_are_shown_their_form():
    assert "[{ at = [10, 4], conductivity" in refusal(SQUARE, layers("[[0.5, 0.5, 2]]"))


def test_observations_in_another_unit_get_a_note():
    write("part.geo", SQUARE)
    write("p.toml", 'mesh.geometry = "part.geo"\n' + layers(WELLS, conductivity=1e-5))
    assert "standard deviations from what the field" in mimc("check", "p.toml").stderr


def test_an_unknown_field_is_named():
    assert "Did you mean 'rock'?" in refusal(
        SQUARE, layers(WELLS).replace('field = "rock"', 'field = "rocks"')
    )


def test_the_report_has_the_kriged_field():
    solve(SQUARE, layers(WELLS[:1]), "--rel-tol", 3e-2, "--out", "out")
    page = Path("out/report.html").read_text()
    figure = json.JSONDecoder().raw_decode(page, page.index('"conditioned":') + 14)[0][0]
    assert figure["observations"][0]["conductivity"] == 5
    correlation = np.array(figure["mean"]) / math.log(5)
    assert correlation.max() > 0.95
    assert figure["std"] == pytest.approx(np.sqrt(1 - correlation**2), abs=2e-3)
