"""The tutorial's files and commands, in its order."""

import re
import shlex
from pathlib import Path

from conftest import ROOT, result_of


def test_the_tutorial_gives_what_it_says():
    results = []
    for language, text in re.findall(
        r"^```(\w*)\n(.*?)^```", (ROOT / "docs/tutorial.md").read_text(), re.M | re.S
    ):
        if language == "sh":
            results += [result_of(*shlex.split(line)[1:]) for line in text.splitlines()]
        else:
            with Path("plate.toml" if language else "plate.geo").open("a") as file:
                file.write(text)
    check, mean, risk, *remedies = results
    assert Path(check["page"]).exists()
    assert abs(mean["quantities"]["hottest"]["mean"] - 66.4) < 0.4
    assert abs(risk["statistics"]["fails"]["value"] - 0.011) < 0.006
    assert abs(risk["statistics"]["by_casting"]["value"] - 0.6) < 0.03
    assert [remedy["statistics"]["fails"]["value"] < 0.005 for remedy in remedies] == [True, True]
