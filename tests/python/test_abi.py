"""One soname stands for one layout of the public types. Run this file to print the layout of a checkout."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from conftest import ROOT, result_of
from elftools.elf.elffile import ELFFile

TYPES = {"DW_TAG_structure_type", "DW_TAG_class_type", "DW_TAG_enumeration_type"}


def value(entry, attribute, default=None):
    found = entry.attributes.get(f"DW_AT_{attribute}")
    found = default if found is None else found.value
    return found.decode() if isinstance(found, bytes) else found


def type_of(entry):
    """Without its default template arguments, which the standard library's versions spell differently."""
    name = value(entry.get_DIE_from_attribute("DW_AT_type"), "name", "a pointer or an array")
    return re.sub(r", std::allocator<.*", ">", name)


def describe(scope, prefix):
    for entry in scope.iter_children():
        if entry.tag not in TYPES or value(entry, "declaration"):
            continue
        name = prefix + value(entry, "name")
        yield f"{name}: {value(entry, 'byte_size')} bytes"
        for part in entry.iter_children():
            if part.tag == "DW_TAG_enumerator":
                yield f"{name}::{value(part, 'name')} = {value(part, 'const_value')}"
            elif (offset := value(part, "data_member_location")) is not None:
                yield f"{name}::{value(part, 'name', 'base')} at {offset}: {type_of(part)}"
        yield from describe(entry, name + "::")


def layout(include):
    """Every size, offset, member and enumerator in namespace mimc, as the compiler records them."""
    with tempfile.NamedTemporaryFile(suffix=".o") as compiled:
        flags = ["-std=c++20", "-g", "-fno-eliminate-unused-debug-types", "-femit-class-debug-always"]
        header = include / "mimc" / "mimc.hpp"
        subprocess.run(
            ["g++", *flags, "-w", "-I", include, "-xc++", "-c", header, "-o", compiled.name], check=True
        )
        [unit] = ELFFile(compiled).get_dwarf_info().iter_CUs()
        scopes = [entry for entry in unit.get_top_DIE().iter_children() if value(entry, "name") == "mimc"]
        return sorted(line for scope in scopes for line in describe(scope, ""))


def soname():
    with (ROOT / "build" / "libmimc.so").open("rb") as library:
        [tag] = ELFFile(library).get_section_by_name(".dynamic").iter_tags("DT_SONAME")
        return tag.soname


def test_the_layout_is_that_of_the_soname():
    recorded = ROOT / "tests" / "data" / "abi" / f"{soname()}.txt"
    assert layout(ROOT / "include") == recorded.read_text().splitlines(), (
        "A public type has changed. Raise the minor version and record its layout: see docs/contributing.md."
    )


def test_a_member_that_hides_in_padding_is_seen():
    include = Path(shutil.copytree(ROOT / "include", "include"))
    header = include / "mimc" / "options.hpp"
    header.write_text(header.read_text().replace("bool overwrite", "bool hidden; bool overwrite"))
    changed = set(layout(include)) - set(layout(ROOT / "include"))
    assert {line.split()[0] for line in changed} == {"Options::hidden", "Options::overwrite"}


def test_every_file_names_one_version():
    version = result_of("info")["version"]
    assert soname() == "libmimc.so." + version.rpartition(".")[0]
    assert f'\nversion = "{version}"\n' in (ROOT / "pyproject.toml").read_text()
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()


if __name__ == "__main__":
    print(*layout(ROOT / "include"), sep="\n")
