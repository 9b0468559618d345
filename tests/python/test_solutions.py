"""Problems with formulas and functions, and what can be done with their solutions."""

import gc
import json
import re
import subprocess
import sys
import weakref
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pixvem

matplotlib.use("agg")
ROOT = Path(__file__).resolve().parents[2]
DISK = {"shape": "disk", "center": [0, 0], "radius": 1, "pixels": 48}


def torsion(source=1, **arguments):
    return pixvem.solve(
        domain=DISK, equation={"source": source}, boundary={"dirichlet": 0}, **arguments
    )


def test_a_problem_file_gives_the_command_lines_result():
    problem = ROOT / "examples" / "gear.toml"
    flags = ["--order", "2", "--set", "equation.source=x", "--json"]
    printed = subprocess.check_output([sys.executable, "-m", "pixvem", "solve", problem, *flags])
    result = pixvem.solve(problem, order=2, set={"equation.source": "x"})
    assert json.loads(result.to_json()) | {"seconds": 0} == json.loads(printed) | {"seconds": 0}


def test_functions_give_a_polynomial_back_up_to_the_curved_boundary():
    def exact(x, y):
        return x**2 * y + y

    result = pixvem.solve(
        domain=DISK,
        equation={"source": lambda x, y: -2 * y},
        boundary=[
            {
                "where": lambda x, y: x > 0,
                "flux": lambda x, y, ny, nx: 2 * x * y * nx + (x**2 + 1) * ny,
            },
            {"dirichlet": exact},
        ],
        exact={"value": exact},
        order=3,
    )
    assert result.error.l2 < 1e-7
    points = np.random.default_rng(1).uniform(-1.2, 1.2, (40, 50, 2))
    radii = np.linalg.norm(points, axis=-1)
    assert_allclose(result.at(points)[radii < 1], exact(*points[radii < 1].T), atol=1e-6)
    assert np.isnan(result.at(points)[radii > 1.01]).all()
    rim = points / radii[..., None]
    assert_allclose(result.at(rim), exact(rim[..., 0], rim[..., 1]), atol=1e-6)
    assert_allclose(result.at([0.5, 0.25], "flux"), [-0.25, -1.25, 0], atol=1e-6)
    assert result.at(np.empty((0, 2))).shape == (0,)


def test_functions_in_three_dimensions_and_in_elasticity():
    field = [lambda x, y, z: x + 2 * z, lambda x, y, z: 0, "y"]
    result = pixvem.solve(
        np.ones((4, 5, 6), bool),
        equation={"type": "elasticity", "young": lambda x, y, z: 3, "poisson": 0.25},
        boundary={"dirichlet": field},
        order=1,
    )
    assert_allclose(result.at([1, 2, 3]), [7, 0, 2], atol=1e-8)
    assert_allclose(result.at([1, 2, 3], "strain"), [1, 0, 0, 0, 0.5, 1], atol=1e-8)


def test_a_level_set_may_be_a_function():
    domain = {"level_set": lambda x, y: x**2 + y**2 - 1, "box": [[-1.1] * 2, [1.1] * 2]}
    problem = {"domain": domain | {"pixels": 24}, "boundary": [{"dirichlet": 0}]}
    result = pixvem.solve(problem, equation={"source": 1}, order=2)
    assert result.integral == pytest.approx(np.pi / 8, rel=1e-5)


def test_the_image_may_replace_a_files_or_stand_in_a_table():
    square = np.ones((8, 8), np.uint8)
    arguments = dict(select=1, pixel_size=0.5, boundary={"dirichlet": 0})
    assert pixvem.solve(domain={"image": square}, **arguments).measure == pytest.approx(16)
    replaced = pixvem.solve(ROOT / "examples" / "gear.toml", image=square, **arguments)
    assert replaced.measure == pytest.approx(16)
    assert replaced.settings.domain.image == "an array"


def test_an_exception_of_a_function_comes_back_as_itself():
    mine = KeyError("mine")

    def failing(x, y):
        raise mine

    with pytest.raises(KeyError) as caught:
        torsion(failing, threads=2)
    assert caught.value is mine


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (lambda x, y: x[:-1], "one real number for each point"),
        (lambda x, y: None, "one real number for each point"),
        (lambda x, y: x * np.nan, "equation.source must be finite"),
        (lambda x, y, nx: nx, "only a boundary has a normal"),
        ("sin(", "equation.source"),
    ],
)
def test_bad_data_names_its_cause(source, cause):
    with pytest.raises(pixvem.InputError, match=cause):
        torsion(source)


def test_fields_keep_their_functions_alive_and_no_longer():
    def conductivity(x, y):
        return 2

    alive = weakref.ref(conductivity)
    fields = torsion(set={"equation.conductivity": conductivity}).fields()
    conductivity.cycle = fields
    del conductivity
    gc.collect()
    assert_allclose(fields.at([0.5, 0], "flux"), [0.25, 0, 0], atol=1e-8)
    del fields
    gc.collect()
    assert alive() is None


def test_the_grid_is_the_arrays_and_is_what_is_saved(tmp_path):
    mask = np.ones((12, 20), bool)
    mask[:4] = False
    result = pixvem.solve(
        mask, boundary={"dirichlet": "x - 2*y"}, surface="pixels", pixel_size=(0.5, 2)
    )
    j, i = np.indices(mask.shape) + 0.5
    assert_allclose(result.array(), np.where(mask, 0.5 * i - 4 * j, np.nan), atol=1e-5)
    result.save(tmp_path)
    for name in result.fields():
        assert_array_equal(np.load(tmp_path / f"{name}.npy"), result.array(name))
    assert json.loads((tmp_path / "result.json").read_text())["integral"] == result.integral
    with pytest.raises(pixvem.InputError, match="the fields are u, flux"):
        result.array("stress")
    with pytest.raises(pixvem.InputError, match="must hold x, y"):
        result.at([1, 2, 3])


def test_a_plot_shows_the_slice_that_is_asked_for():
    result = pixvem.solve(
        np.ones((4, 5, 6)), boundary={"dirichlet": "x + 2*z"}, pixel_size=(1, 1, 2), order=1
    )
    ax = result.plot(axis="x", index=1)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("y", "z")
    assert list(ax.images[0].get_extent()) == [0, 5, 8, 0]
    assert_array_equal(ax.images[0].get_array(), result.array()[:, :, 1])
    assert_allclose(result.plot("flux").images[0].get_array(), np.sqrt(5), rtol=1e-5)
    assert_allclose(result.plot("flux", component="z").images[0].get_array(), -2, rtol=1e-5)


def test_the_notebook_form_keeps_text_as_text():
    result = pixvem.solve(domain=DISK, boundary={"name": "<b>rim</b>", "dirichlet": 1})
    assert "<b>rim</b>" in repr(result)
    assert "&lt;b&gt;rim&lt;/b&gt;" in result._repr_html_()
    assert "<b>" not in result._repr_html_()


@pytest.mark.filterwarnings("error::pixvem.ResultWarning")
@pytest.mark.parametrize("page", ["python.md", "tutorials.md"])
def test_the_tutorials_print_what_they_say(tmp_path, monkeypatch, capsys, page):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / page).read_text()
    code = "".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
    exec(code, {})
    promised = re.findall(r"^print\(.*\)  # (.*)$", code, re.MULTILINE)
    assert promised
    assert capsys.readouterr().out.splitlines() == promised
