"""pixvem study and pixvem reproduce."""

import csv
import json
import math
import re
import shlex
from xml.etree import ElementTree

import pytest

TORSION = """
[domain]
shape = "disk"
center = [0, 0]
radius = 1
pixels = 32

[method]
order = 2
block = 8

[equation]
source = "1"

[[boundary]]
dirichlet = "0"
"""


@pytest.fixture
def torsion(tmp_path):
    path = tmp_path / "torsion.toml"
    path.write_text(TORSION)
    return path


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def column(rows, name):
    return [row[name] for row in rows]


def svg_text(path):
    return " ".join(ElementTree.parse(path).getroot().itertext())


def study(pixvem, problem, arguments):
    return pixvem.result("study", problem, *shlex.split(arguments))


def test_rates_are_optimal_and_each_run_is_that_of_solve(pixvem, examples):
    disk = examples / "disk.toml"
    result = study(pixvem, disk, "--vary domain.pixels=128,384 --vary method.order=1:2")
    rows = result["table"]
    assert result["rates_against"] == "block_size"
    assert column(rows, "method.order") == [1, 1, 2, 2]
    for coarse, fine in (rows[:2], rows[2:]):
        assert coarse["error.h1.rate"] is None
        rate = math.log(coarse["error.h1"] / fine["error.h1"]) / math.log(3)
        assert fine["error.h1.rate"] == pytest.approx(rate)
        assert rate == pytest.approx(fine["method.order"], abs=0.2)
        assert fine["error.l2.rate"] == pytest.approx(fine["method.order"] + 1, abs=0.2)
    alone = pixvem.result("solve", disk, "--order", 2, "--set", "domain.pixels=128")
    assert result["runs"][2]["error"] == pytest.approx(alone["error"])
    assert list(pixvem.folder.iterdir()) == []


@pytest.mark.quick
def test_files_hold_the_printed_table(pixvem, examples):
    arguments = "--order 1 --vary domain.pixels=16:64:x2 --x unknowns"
    process = pixvem.run("study", examples / "disk.toml", *arguments.split())
    assert process.returncode == 0, process.stderr
    folder = pixvem.folder / "disk_study"
    rows = read_csv(folder / "study.csv")
    table = json.loads((folder / "study.json").read_text())["table"]
    assert column(rows, "domain.pixels") == ["16", "32", "64"]
    assert [float(error) for error in column(rows, "error.l2")] == column(table, "error.l2")
    assert f"{table[-1]['error.l2']:.3e}" in process.stdout
    assert "unknowns" in svg_text(folder / "study.svg")


def test_changes_give_the_rate_on_unevenly_refined_meshes(pixvem, torsion):
    """Order 2 is exact here, so a source of 1 + H^2.5 makes the integral converge at that rate."""
    pixels = [16, 24, 48, 64]
    sources = ",".join(f"(16/{n})^2.5 + 1" for n in pixels)
    arguments = f"--vary domain.pixels=16,24,48,64 --with 'equation.source={sources}'"
    rows = study(pixvem, torsion, arguments + " --report integral")["table"]
    exact = [math.pi / 8 * ((16 / n) ** 2.5 + 1) for n in pixels]
    assert column(rows, "integral") == pytest.approx(exact, rel=1e-4)
    assert rows[1]["integral.change"] == pytest.approx(exact[0] - exact[1], rel=1e-3)
    assert column(rows, "integral.rate") == pytest.approx([None, None, 2.5, 2.5], abs=0.01)


def test_the_integral_is_the_default_without_an_exact_solution(pixvem, torsion):
    result = study(pixvem, torsion, "--vary equation.conductivity=1,0.5 --out here")
    assert column(result["table"], "integral") == pytest.approx([math.pi / 8, math.pi / 4], 1e-4)
    assert "integral.rate" not in result["table"][0]
    assert "integral.change" not in svg_text(pixvem.folder / "here" / "study.svg")


def test_with_joins_the_vary_before_it(pixvem, torsion):
    arguments = (
        "--vary domain.pixels=16,32 --with method.block=4,8 "
        "--vary method.order=1:3:2 --with method.correction=sbm,bdt"
    )
    runs = study(pixvem, torsion, arguments)["runs"]
    used = [
        tuple(run["settings"]["method"][key] for key in ("block", "order", "correction"))
        for run in runs
    ]
    assert used == [(4, 1, "sbm"), (8, 1, "sbm"), (4, 3, "bdt"), (8, 3, "bdt")]
    assert column(runs, "block_size") == pytest.approx([0.5] * 4)


@pytest.mark.parametrize(
    ("table", "key", "values", "expected"),
    [
        ("domain", "center", "[0, 0],[1, 2]", [[0, 0], [1, 2]]),
        ("equation", "source", "max(x, y),'min(x, y)',2", ["max(x, y)", "min(x, y)", 2]),
        ("equation", "source", "x < 0 ? 1 : 2,3:4", ["x < 0 ? 1 : 2", 3, 4]),
    ],
)
def test_values_may_hold_commas_and_colons(pixvem, torsion, table, key, values, expected):
    result = pixvem.result("study", torsion, "--vary", f"{table}.{key}={values}", "--out", "here")
    assert [run["settings"][table][key] for run in result["runs"]] == expected
    assert values.split(",")[0] in svg_text(pixvem.folder / "here" / "study.svg")


def test_a_range_of_stored_values_is_one_selection(pixvem, tmp_path):
    (tmp_path / "image.raw").write_bytes(bytes([0] * 32 + [1] * 16 + [2] * 16))
    problem = tmp_path / "image.toml"
    problem.write_text('[domain]\nimage = "image.raw"\n[[boundary]]\ndirichlet = "1"\n')
    arguments = "--shape 8,8 --dtype uint8 --surface pixels --vary domain.select=0:1,1:2"
    rows = study(pixvem, problem, arguments + " --report measure")["table"]
    assert column(rows, "measure") == pytest.approx([48, 32])


def test_a_report_key_may_name_a_group(pixvem, torsion):
    row = study(pixvem, torsion, "--vary method.order=1 --report seconds,elements")["table"][0]
    assert {"seconds.assembly", "seconds.total", "elements"} <= row.keys()
    assert "unknowns" not in row


@pytest.mark.quick
def test_a_failed_run_keeps_its_row_and_sets_the_status(pixvem, torsion):
    process = pixvem.run("study", torsion, "--vary", "boundary.0.where=x > 5,x < 5", "--json")
    assert process.returncode == 2
    assert "1 of 2 runs failed" in process.stderr
    failed, solved = json.loads(process.stdout)["table"]
    assert "singular" in failed["failure"]
    assert failed["integral"] is None
    assert solved["integral"] == pytest.approx(math.pi / 8, rel=1e-4)


def test_warnings_name_their_run(pixvem, torsion):
    arguments = ["--set", "equation.reaction=1", "--vary", "boundary.0.where=x > 5,x < 5"]
    process = pixvem.run("study", torsion, *arguments)
    assert process.returncode == 0
    (warning,) = process.stderr.splitlines()
    assert re.search("where = x > 5: .* applies to no part", warning)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "--vary is required"),
        ("--vary method.order", "KEY=VALUES"),
        ("--vary method.order=1,,2", "empty value"),
        ("--vary method.order=4:1", "no rising range"),
        ("--vary method.beta=0.5:2", "no rising range"),
        ("--vary domain.pixels=16:64:x1", "no rising range"),
        ("--vary method.beta=1:2000000000", "more than 10000 values"),
        ("--vary method.beta=1:200 --vary method.gamma=1:200", "more than 10000 runs"),
        ("--vary domain.center=[0,0", "unmatched bracket"),
        ("--vary method.order=1:3 --with method.block=4,8", "in step with method.order"),
        ("--with method.block=4,8 --vary method.order=1:2", "--with must follow"),
        ("--vary method.order=1 --vary method.order=2", "varied twice"),
        ("--vary method.ordr=1:2", "order"),
        ("--vary method.order=1,2,99", "method.order"),
        ("--vary method.order=1:2 --report integal", "did you mean 'integral'"),
        ("--vary method.order=1:2 --x seconds", "one value"),
    ],
)
def test_bad_input_is_refused_without_a_table(pixvem, torsion, arguments, message):
    assert message in pixvem.error("study", torsion, *arguments.split())


def test_reproduce_names_its_experiments(pixvem):
    assert re.search("'been'.*bean", pixvem.error("reproduce", "--only", "been"))


def test_reproduce_quick(pixvem, examples):
    tables = pixvem.result("reproduce", "--quick", "--out", "paper")["tables"]
    folder = pixvem.folder / "paper"
    page = (folder / "index.html").read_text(encoding="utf-8")
    assert page.count("<h2>") == 10
    assert page.count("<svg") == len(list(folder.glob("*.svg"))) > 50
    assert not re.search("<script|<link|src=", page)
    assert set(re.findall(r'href="\./(.*)\.csv"', page)) == tables.keys()
    for name, rows in tables.items():
        assert len(read_csv(folder / f"{name}.csv")) == len(rows)

    # From 8 to 16 blocks across, the rates are close to their limits.
    for name in ("convergence_block8", "elasticity"):
        finest = [row for row in tables[name] if row["domain.pixels"] == 128]
        assert set(column(finest, "method.order")) == {1, 2, 3, 4, 5, 6}
        assert all(row["error.h1.rate"] > row["method.order"] - 0.5 for row in finest)

    # The page's commands give its tables.
    (command,) = re.findall("pixvem study examples/disk.toml (.*=16:64:x4.*)</pre>", page)
    runs = study(pixvem, examples / "disk.toml", command)["table"]
    assert column(runs, "block_size") == column(tables["overhead_block8"], "block_size")
