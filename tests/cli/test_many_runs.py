"""Tables of several images, and studies of a property."""

import csv
import json
import re
import xml.etree.ElementTree as ET

import numpy as np
import pytest


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def channel(width):
    return np.pad(np.ones((8, width), "u1"), [(0, 0), (0, 8 - width)])


def ramp():
    """Straight channels, whose width follows the threshold."""
    return np.tile(10 * np.arange(24, dtype="u1"), (8, 1))


def study(pixvem, command, image, *options):
    np.save(pixvem.folder / "image.npy", image)
    return pixvem.result("study", command, "image.npy", *options)


@pytest.mark.quick
def test_a_file_that_fails_gets_its_row_and_the_others_go_on(pixvem):
    (pixvem.folder / "again").mkdir()
    np.save(pixvem.folder / "=a,b.npy", channel(2))
    np.save(pixvem.folder / "again" / "=a,b.npy", channel(4))
    images = "=a,b.npy", "missing.npy", "again/=a,b.npy"
    process = pixvem.run("tortuosity", *images, "--table=rows.csv", "--out=out", "--axis=all")
    assert process.returncode == 2
    assert "1 of 3 runs failed" in process.stderr
    assert "axes.y.tortuosity" in process.stdout
    first, missing, last = rows_of(pixvem.folder / "rows.csv")
    assert (first["image"], first["failure"], first["axes.x.tortuosity"]) == ("'=a,b.npy", "", "")
    assert "blocked along x" in first["warnings"]
    assert "missing.npy" in missing["failure"]
    values = [float(row["axes.y.effective_diffusivity"]) for row in (first, last)]
    assert values == pytest.approx([0.25, 0.5])
    assert sorted(path.name for path in (pixvem.folder / "out").iterdir()) == ["1_=a,b", "3_=a,b"]


def test_a_table_replaces_no_image(pixvem):
    np.save(pixvem.folder / "a.npy", channel(2))
    assert ".csv" in pixvem.error("tortuosity", "--table", "a.npy", "a.npy")
    (pixvem.folder / "a.csv").symlink_to("a.npy")
    assert "a.csv" in pixvem.error("tortuosity", "a.csv", "--table", "a.csv")
    np.testing.assert_array_equal(np.load(pixvem.folder / "a.npy"), channel(2))


@pytest.mark.quick
@pytest.mark.parametrize(
    ("command", "selections", "key", "values"),
    [
        ("tortuosity", "--select=0:50", "effective_diffusivity", [7 / 24, 13 / 24]),
        ("tortuosity", "--select=50:", "effective_diffusivity", [17 / 24, 11 / 24]),
        (
            "conductivity",
            "--material=0:50=1 --material=51:255=3",
            "effective_conductivity",
            [58 / 24, 46 / 24],
        ),
    ],
)
def test_the_threshold_moves_the_inner_ends(pixvem, command, selections, key, values):
    options = "--vary=threshold=65:125:60", "--axis=y", "--surface=pixels", *selections.split()
    table = study(pixvem, command, ramp(), *options)["table"]
    assert [row["threshold"] for row in table] == [65, 125]
    assert [row[f"axes.y.{key}"] for row in table] == pytest.approx(values)


def test_subvolumes_are_disjoint_and_have_statistics(pixvem):
    image = np.random.default_rng(0).random((12, 13, 17)) < 0.3
    key = "phases.1.volume_fraction"
    options = "--vary=subvolume=4,6,12", "--boxes=10", f"--report={key}", "--out=out"
    result = study(pixvem, "morphology", image, *options)
    assert [row["boxes"] for row in result["statistics"]] == [10, 8, 1]
    for size in result["statistics"]:
        covered, shares = np.zeros(image.shape), []
        for row in (row for row in result["table"] if row["subvolume"] == size["subvolume"]):
            box = tuple(slice(*map(int, ends.split(":"))) for ends in row["box"].split(",")[::-1])
            covered[box] += 1
            shares.append(image[box].mean())
            assert row[key] == pytest.approx(shares[-1])
        assert covered.max() == 1
        assert size[f"{key}.mean"] == pytest.approx(np.mean(shares))
        deviation = pytest.approx(np.std(shares, ddof=1)) if len(shares) > 1 else None
        assert size[f"{key}.deviation"] == deviation
    out = pixvem.folder / "out"
    assert json.loads((out / "study.json").read_text()) == result
    assert (len(rows_of(out / "study.csv")), len(rows_of(out / "statistics.csv"))) == (19, 3)
    assert "subvolume" in "".join(ET.parse(out / "study.svg").getroot().itertext())


def test_binning_keeps_lengths_and_labels(pixvem):
    slit = 7 * np.pad(np.ones((12, 12), "u1"), [(0, 0), (6, 6)])
    options = "--vary=binning=1:3", "--axis=y", "--surface=pixels", "--pixel-size=2", "--select=7"
    result = study(pixvem, "permeability", slit, *options, "--crop=0:24,0:6")
    assert [run["shape"] for run in result["runs"]] == [[24, 6], [12, 3], [8, 2]]
    assert [row["axes.y.permeability"] for row in result["table"]] == pytest.approx([24] * 3)


def test_binning_averages_grey_values(pixvem):
    options = "--vary=binning=2", "--values=grey", "--select=45"
    (row,) = study(pixvem, "morphology", ramp(), *options)["table"]
    assert row["phases.45.volume_fraction"] == pytest.approx(1 / 12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--vary=order=1:2", "threshold, subvolume or binning"),
        ("--vary=threshold=60 --select=20:50", "at one level"),
        ("--vary=threshold=60,300 --select=0:50", "from 0 to 230"),
        ("--vary=subvolume=4,9", "from 2 to 8"),
        ("--vary=subvolume=4 --boxes=0", "--boxes"),
        ("--vary=subvolume=4 --outside=cylinder", "--crop"),
        ("--vary=binning=1.5", "whole number"),
        ("--vary=binning=1 --select=0:50 --report=porosty", "did you mean 'porosity'"),
    ],
)
def test_a_study_that_cannot_be_run(pixvem, options, message):
    np.save(pixvem.folder / "image.npy", ramp())
    assert message in pixvem.error("study", "tortuosity", "image.npy", *options.split())


def test_each_help_has_an_example_of_its_own_command(pixvem):
    listed = pixvem.run("--help").stdout.lower().split("subcommands:\n")[1].split("\n\n")[0]
    commands = re.findall(r"^  (\w+)", listed, re.M)
    assert len(commands) > 10
    for command in commands:
        assert re.search(f"Example:\n *pixvem {command} ", pixvem.run(command, "--help").stdout)
