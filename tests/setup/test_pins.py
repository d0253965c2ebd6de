"""The pins are whole, name no index, and agree with the ranges in pyproject.toml."""

import tomllib
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
COURSE = PYPROJECT["project"]["dependencies"]
TOOLS = [
    *sum(PYPROJECT["project"]["optional-dependencies"].values(), []),
    *sum(PYPROJECT["dependency-groups"].values(), []),
    *PYPROJECT["build-system"]["requires"],
]
RANGES = {"requirements.txt": COURSE, "requirements-dev.txt": COURSE + TOOLS}
PLATFORMS = [
    {"sys_platform": "linux", "os_name": "posix", "platform_machine": "x86_64"},
    {"sys_platform": "darwin", "os_name": "posix", "platform_machine": "arm64"},
    {"sys_platform": "darwin", "os_name": "posix", "platform_machine": "x86_64"},
    {"sys_platform": "win32", "os_name": "nt", "platform_machine": "AMD64"},
]
MACHINES = [
    platform | {"python_version": f"3.{minor}", "python_full_version": f"3.{minor}.0"}
    for platform in PLATFORMS
    for minor in range(11, 16)
]
RENEW = "Renew the pins with: bash .ci/pin"
each_file = pytest.mark.parametrize("file", RANGES)


def lines(file):
    text = (ROOT / file).read_text(encoding="utf-8")
    return [line for line in text.splitlines() if not line.startswith("#")]


def applying(requirements, machine):
    parsed = [Requirement(line) for line in requirements if line != "-e ."]
    return [one for one in parsed if not one.marker or one.marker.evaluate(machine)]


def pins(file, machine):
    found = {}
    for pin in applying(lines(file), machine):
        (exact,) = pin.specifier
        assert exact.operator == "==" and pin.name not in found
        found[pin.name] = exact.version
    return found


@each_file
def test_the_pins_satisfy_the_ranges_on_every_machine(file):
    for machine in MACHINES:
        pinned = pins(file, machine)
        for wanted in applying(RANGES[file], machine):
            assert canonicalize_name(wanted.name) in pinned, RENEW
        for wanted in applying(
            RANGES[file] + PYPROJECT["tool"]["uv"]["constraint-dependencies"], machine
        ):
            assert pinned[canonicalize_name(wanted.name)] in wanted.specifier, RENEW


@each_file
def test_what_a_pinned_package_needs_is_pinned(file):
    pinned, seen = pins(file, {}), 0
    for name, version in pinned.items():
        try:
            package = distribution(name)
        except PackageNotFoundError:
            continue
        if package.version == version:
            seen += 1
            for needed in applying(package.requires or [], {"extra": ""}):
                assert canonicalize_name(needed.name) in pinned, f"{name} needs {needed}. {RENEW}"
    if not seen:
        pytest.skip("this environment has none of the pinned versions")


def test_the_tests_run_on_what_learners_get():
    for machine in MACHINES:
        learners, tests = (pins(file, machine).items() for file in RANGES)
        assert learners < tests, RENEW


def test_the_pins_bring_the_course_itself_and_name_no_index():
    assert "-e ." in lines("requirements.txt")
    for file in RANGES:
        assert "://" not in (ROOT / file).read_text(encoding="utf-8")
