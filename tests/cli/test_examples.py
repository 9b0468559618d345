"""`pixvem example`, and the README's first minute."""

import re

import pytest
from conftest import ROOT


def test_the_readme_shows_what_its_first_commands_print(pixvem):
    first, second = re.findall(r"^    \$ pixvem (.*)\n((?:    [^$].*\n)+)", readme(), re.M)[:2]
    assert pixvem.run(*first[0].split()).stdout.split() == first[1].split()
    printed = pixvem.run(*second[0].split()).stdout
    for label in "along z", "specimen":
        shown, ours = (re.search(f"{label} +(.*)", text)[1] for text in (second[1], printed))
        assert numbers_in(ours) == pytest.approx(numbers_in(shown), rel=0.02)


def readme():
    return (ROOT / "README.md").read_text()


def numbers_in(line):
    return [float(number) for number in re.findall(r"\d+\.\d+", line)]


@pytest.mark.parametrize("name", ["bone", "composite", "plate"])
def test_the_command_that_an_example_suggests_works(pixvem, name):
    suggested = pixvem.result("example", name)["command"].split(" --out")[0].split()[1:]
    crop = ["--crop=0:24,0:24,0:24"] if name != "plate" else []
    result = pixvem.result(*suggested, *crop)
    assert result["unknowns"] > 0


@pytest.mark.quick
def test_an_example_replaces_no_other_file(pixvem):
    for _ in range(2):
        assert pixvem.result("example", "disk")["file"] == "disk.toml"
    (pixvem.folder / "disk.toml").write_text("mine")
    assert "is not this example" in pixvem.error("example", "disk")
    assert (pixvem.folder / "disk.toml").read_text() == "mine"
    assert "bone, composite, electrode" in pixvem.error("example", "rock")
