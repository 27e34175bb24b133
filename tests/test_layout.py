"""The import rules that make agreement between methods evidence, and what the wheel holds."""

import ast
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "model": set(),
    "analytic": {"model"},
    "sim": {"model"},
    "estimation": {"model"},
    "validation": {"model", "analytic", "sim", "estimation"},
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_a_package_imports_only_what_it_may(package):
    names = [name.split(".") for path in (ROOT / package).rglob("*.py") for name in imported(path)]
    assert {name[1] for name in names if name[0] == "sojourn"} == MAY_IMPORT[package] | {package}
    assert not {name[0] for name in names} & MAY_IMPORT.keys()


def test_the_wheel_holds_every_source_file(tmp_path):
    source, expected = tmp_path / "source", set()
    for package in (*MAY_IMPORT, "sojourn"):
        shutil.copytree(ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__"))
        prefix = "" if package == "sojourn" else "sojourn/"
        expected |= {prefix + p.relative_to(source).as_posix() for p in (source / package).rglob("*") if p.is_file()}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True, capture_output=True
    )
    (wheel,) = (source / "dist").glob("*.whl")
    assert {name for name in zipfile.ZipFile(wheel).namelist() if name.startswith("sojourn/")} == expected
