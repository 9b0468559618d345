"""What users get wrong, and what their editors do to a file."""

import numpy as np
import pytest
from problems import save_png

PROBLEM = """\
[domain]
shape = "disk"
radius = 1.0
pixels = 32

[method]
order = 2
correction = "sbm"

[equation]
type = "diffusion"
source = "1 + sin(x)"

[[boundary]]
dirichlet = "0"
"""


def write(pixvem, text, encoding="utf-8"):
    (pixvem.folder / "p.toml").write_bytes(text.encode(encoding))
    return "p.toml"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PROBLEM, "utf-8-sig"),
        (PROBLEM, "utf-16"),
        ("# 5 µm\n" + PROBLEM, "cp1252"),
        (PROBLEM.replace("\n", "\r\n"), "utf-8"),
        (PROBLEM.replace("1.0", "1").replace("32", "32.0").replace('"0"', "0"), "utf-8"),
        (PROBLEM.replace("disk", "Disk").replace("sbm", "SBM").replace("sin(x", "SIN(X"), "utf-8"),
    ],
    ids=["BOM", "UTF-16", "Windows", "CRLF", "number types", "letter case"],
)
def test_files_as_people_save_them(pixvem, text, encoding):
    expected = pixvem.result("solve", write(pixvem, PROBLEM))["integral"]
    assert pixvem.result("solve", write(pixvem, text, encoding))["integral"] == expected


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("radius", "raduis", 3, "did you mean 'radius'"),
        ("[method]", "[metod]", 6, "did you mean 'method'"),
        ("order = 2", "order = 11", 7, "from 1 to 10"),
        ("order = 2", "order = 2.5", 7, "whole number"),
        ("order = 2", "order 2", 7, "expected '='"),
        ('"sbm"', '"taylor"', 8, '"bhl"'),
        ("1.0", "-1", 3, "positive"),
        ("1.0", "1,5", 3, "decimal comma"),
        ("1 + sin(x)", "1,5 + x", 12, "decimal comma"),
        ("1 + sin(x)", "1 + sin(x", 12, "parenthesis"),
        ("1 + sin(x)", "1 + t", 12, "unknown name 't'"),
        ("1 + sin(x)", "sqrt(x - 1)", 12, "NaN at x ="),
        ("1 + sin(x)", "1/0", 12, "finite"),
        ('source = "1 + sin(x)"', "conductivity = 0", 12, "positive"),
        ('source = "1 + sin(x)"', 'conductivity = "x"', 12, "positive"),
        ('source = "1 + sin(x)"', "young = 1", 12, "elasticity"),
        ('dirichlet = "0"', 'where = "xmin"', 14, "needs 'dirichlet'"),
        ('dirichlet = "0"', 'dirichlet = 0\nwhere = "left"', 16, "xmin"),
        ('shape = "disk"\nradius = 1.0', 'level_set = "1"\nbox = [[0, 0], [1, 1]]', 1, "empty"),
        ('shape = "disk"\nradius = 1.0\npixels = 32', 'image = "lost.png"', 2, "lost.png"),
    ],
)
def test_a_mistake_gets_one_message_with_its_line(pixvem, old, new, line, cause):
    message = pixvem.error("solve", write(pixvem, PROBLEM.replace(old, new)))
    assert message.startswith(f"pixvem: error: p.toml:{line}: ")
    assert cause in message
    assert message.count("\n") == 1
    assert not list(pixvem.folder.glob("**/*.json"))


@pytest.mark.quick
def test_mistakes_on_the_command_line(pixvem):
    problem = write(pixvem, PROBLEM)
    assert "nothing.toml" in pixvem.error("solve", "nothing.toml")
    assert "--order: method.order" in pixvem.error("solve", problem, "--order", 0)
    assert "KEY=VALUE" in pixvem.error("solve", problem, "--set", "method.order")
    assert "'order'" in pixvem.error("solve", problem, "--set", "method.oder=2")
    assert "--frobnicate" in pixvem.error("solve", problem, "--frobnicate")


def test_mistakes_with_images(pixvem):
    image = save_png(pixvem.folder, np.linspace(0, 1, 256).reshape(16, 16))
    problem = write(pixvem, f'[domain]\nimage = "{image}"\n[[boundary]]\ndirichlet = 0\n')
    assert "threshold" in pixvem.error("solve", problem)
    assert "domain.select" in pixvem.error("solve", problem, "--select", "300")
    (pixvem.folder / image).write_bytes((pixvem.folder / image).read_bytes()[:50])
    assert image in pixvem.error("solve", problem, "--select", "0:99")


def test_an_entry_that_matches_nothing_is_reported(pixvem):
    text = PROBLEM + '[[boundary]]\nwhere = "x > 0"\nflux = 1\n'
    (warning,) = pixvem.result("solve", write(pixvem, text))["warnings"]
    assert "p.toml:16" in warning


def test_the_result_has_the_automatic_settings(pixvem):
    result = pixvem.result("solve", write(pixvem, PROBLEM))
    assert result["settings"]["method"]["gamma"] == 40
    assert result["settings"]["method"]["block"] > 1
    assert "total" in result["seconds"]
    assert pixvem.run("--version").stdout.split() == ["pixvem", result["version"]]
