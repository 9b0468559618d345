"""The report in a real browser, and the choice of files."""

import html
import json
import re
import shutil
import subprocess

import numpy as np
import pytest
from test_load_cases import SOLID, run

# Clicks on the first step of each series, and says what a reader then sees.
LOOK = """<script>addEventListener("load", () => {
  const shown = (steps) => [...steps.querySelectorAll("p")].filter((p) => p.offsetHeight);
  const series = [...document.querySelectorAll(".steps")];
  const before = series.map((steps) => shown(steps).map((p) => p.textContent));
  series.forEach((steps) => steps.querySelector("input").click());
  document.body.textContent = JSON.stringify({
    before,
    after: series.map((steps) => shown(steps).map((p) => p.textContent)),
    broken: [...document.images].filter((image) => !image.naturalWidth).length,
    fetched: performance.getEntriesByType("resource").length,
    overflow: document.documentElement.scrollWidth - innerWidth,
    answer: document.querySelector(".cards strong").textContent,
    answer_top: document.querySelector(".cards strong").getBoundingClientRect().top,
    headings: [...document.querySelectorAll("h2")].map((heading) => heading.textContent),
    first_row: [...document.querySelector("tbody tr").cells].map((cell) => +cell.textContent),
  });
});</script>"""


def look_at(page):
    if not shutil.which("chromium"):
        pytest.skip("chromium is not installed")
    watched = page.with_name("watched.html")
    watched.write_text(page.read_text().replace("</head>", LOOK + "</head>"))
    flags = "--headless --no-sandbox --disable-gpu --disable-background-networking --dump-dom"
    offline = "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={page.parent / 'user'}"
    command = ["chromium", *flags.split(), *offline, watched.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    return json.loads(html.unescape(re.search("<body>(.*)</body>", dom, re.S)[1]))


def sieve():
    """A wall with one hole, at x = 4, y = 10 and z = 7.5."""
    image = np.ones((18, 14, 12))
    image[7] = 0
    image[7, 9:11, 3:5] = 1
    return image


def files_in(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*.*")}


def test_a_browser_shows_the_answer_first_steps_through_pages_and_finds_the_hole(pixvem):
    result = run(pixvem, "tortuosity", sieve(), "--axis=z", "--out=o")
    seen = look_at(pixvem.folder / "o" / "report.html")
    assert float(seen["answer"]) == pytest.approx(result["axes"]["z"]["tortuosity"], rel=0.01)
    assert seen["answer_top"] < 300
    assert seen["headings"][:3] == ["The scan and its segmentation", "The fields", "Methods"]
    assert seen["before"] == [["Page 9, at z = 9.5"]] * 2
    assert seen["after"] == [["Page 0, at z = 0.5"]] * 2
    assert (seen["broken"], seen["fetched"]) == (0, 0)
    assert seen["overflow"] <= 0
    assert seen["first_row"][1:4] == pytest.approx([4, 10, 7.5], abs=1)


def test_a_report_of_noise_stays_small(pixvem):
    image = np.random.default_rng(0).integers(1, 256, (21, 320, 320), "u1")
    image[:, :6, :6] = 0
    np.save(pixvem.folder / "noise.npy", image)
    options = "--select=0", "--values=labels", "--out=o", "--write=report", "--axis=z"
    pixvem.result("tortuosity", "noise.npy", *options)
    page = (pixvem.folder / "o" / "report.html").read_text()
    assert len(page) < 4e6
    assert "<script" not in page


@pytest.mark.quick
@pytest.mark.parametrize(
    ("options", "files"),
    [
        ("--write=report", set()),
        (
            "--write=npy,tif --fields=stress,von_mises",
            {"stress.npy", "von_mises.npy", "von_mises.tif"},
        ),
        ("--write=grid,vtu --fields=strain", {"fields.vti", "solution.vtu"}),
    ],
)
def test_only_the_chosen_files_are_written(pixvem, options, files):
    run(pixvem, "compress", np.ones((4, 4, 4)), SOLID, "--out=o", *options.split())
    assert files_in(pixvem.folder / "o") == files | {"report.html", "result.json"}
    for name in files & {"fields.vti", "solution.vtu"}:
        contents = (pixvem.folder / "o" / name).read_bytes()
        assert b'Name="strain"' in contents
        assert b'Name="stress"' not in contents


def test_the_fields_of_a_large_stiffness_are_written_on_request(pixvem):
    image = np.zeros((52, 50, 50))
    image[:, :2, :2] = 1
    result = run(pixvem, "stiffness", image, SOLID, "--out=o")
    assert any("--write all" in warning for warning in result["warnings"])
    assert {name.split(".")[1] for name in files_in(pixvem.folder / "o")} == {"png", "html", "json"}
    run(pixvem, "stiffness", image, SOLID, "--out=o", "--fields=von_mises")
    assert "yz/von_mises.npy" in files_in(pixvem.folder / "o")


@pytest.mark.parametrize(
    ("option", "message"), [("--write=csv", "png, grid, npy"), ("--fields=stress", "u or flux")]
)
def test_an_unknown_choice_is_refused_before_the_solve(pixvem, option, message):
    np.save(pixvem.folder / "image.npy", sieve())
    assert message in pixvem.error("tortuosity", "image.npy", "--out=o", option)
    assert not (pixvem.folder / "o").exists()
