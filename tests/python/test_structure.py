"""The layers of docs/architecture.md, as the sources have them."""

import re

import pytest
from conftest import ROOT

SOLVERS = {"support", "linalg", "sampling"}
PART = {"support", "problem", "mesh"}
PHYSICS = PART | SOLVERS | {"fem", "random_input", "backend", "estimator", "physics"}
# What each folder of src may include, besides itself, the kernels and the public headers.
MAY_INCLUDE = {
    "support": set(),
    "parallel": {"support"},
    "linalg": {"support"},
    "sampling": {"support"},
    "problem": {"support"},
    "mesh": PART,
    "fem": PART | {"linalg"},
    "random_input": PART | {"linalg"},
    "backend": SOLVERS,
    "estimator": {"support", "sampling"},
    "model": {"support", "sampling", "estimator"},
    "physics": PHYSICS,
    "io": PART | {"estimator", "fem"},
    "api": PHYSICS | {"model", "io", "parallel"},
    "cli": PHYSICS | {"io", "api", "parallel"},
}
SOURCES = {".hpp", ".cpp", ".h", ".inl", ".cu", ".cuh"}


def files_in(folder, suffixes=SOURCES):
    found = [path for path in (ROOT / folder).rglob("*") if path.suffix in suffixes]
    assert found
    return found


def layers_included_by(path):
    return set(re.findall(r'^#include "(\w+)/', path.read_text(), re.MULTILINE)) & MAY_INCLUDE.keys()


@pytest.mark.parametrize("layer", sorted(path.name for path in (ROOT / "src").iterdir()))
def test_a_layer_includes_only_those_below_it(layer):
    for path in files_in(f"src/{layer}"):
        assert layers_included_by(path) <= MAY_INCLUDE[layer] | {layer}, path


@pytest.mark.parametrize(("folder", "allowed"), [("kernels", {"support"}), ("include", set())])
def test_the_kernels_and_the_public_headers_stand_below_all_layers(folder, allowed):
    for path in files_in(folder):
        assert layers_included_by(path) <= allowed, path


@pytest.mark.parametrize("folder", ["include", "src", "kernels"])
def test_a_header_opens_with_its_job(folder):
    for path in files_in(folder, {".hpp", ".cuh", ".inl"}):
        assert path.read_text().startswith("// "), path


@pytest.mark.parametrize("page", ["architecture.md", "contributing.md"])
def test_the_files_that_the_guides_name_exist(page):
    text = (ROOT / "docs" / page).read_text()
    for name in re.findall(r"`([a-z_]+/[\w/-]*(?:\.\w+)?)`", text):
        assert name.startswith(("build/", "dist/")) or any(
            (ROOT / base / name).exists() for base in (".", "src")
        ), name
