"""Problem files and images with known answers, shared by the tests."""

import json

import numpy as np
import pytest
from PIL import Image


def with_quick(cases, *chosen):
    """The values of one parameter, with the mark `quick` on those that are chosen."""
    assert all(case in cases for case in chosen)
    return [pytest.param(case, marks=[pytest.mark.quick] * (case in chosen)) for case in cases]


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value if isinstance(value, int | float) else str(value))


def write_problem(folder, problem):
    path = folder / "problem.toml"
    path.write_text("".join(f"{key} = {toml(value)}\n" for key, value in problem.items()))
    return path


def solve(pixvem, problem, **settings):
    """Solves a file or a dictionary. `method__order=2` sets method.order."""
    if isinstance(problem, dict):
        problem = write_problem(pixvem.folder, problem)
    options = [f"--set={key.replace('__', '.')}={toml(value)}" for key, value in settings.items()]
    return pixvem.result("solve", problem, *options)


def rates(pixvem, problem, pixels, **settings):
    """The H1 and L2 rates, fitted over some resolutions.

    The staircase and the merged elements differ from one resolution to the next, and the error's
    constant with them. Where the error sits at the boundary, a rate needs a wide range.
    """
    settings["method__estimate"] = "false"
    errors = [solve(pixvem, problem, domain__pixels=n, **settings)["error"] for n in pixels]
    return [
        -np.polyfit(np.log(pixels), np.log([error[norm] for error in errors]), 1)[0]
        for norm in ("h1", "l2")
    ]


def assert_optimal(measured, order):
    h1, l2 = measured
    assert h1 > order - 0.25
    assert l2 > order + 1 - 0.35


def area_fractions(inside, shape, samples=1):
    """The share of each pixel that `inside(x, y)` holds, from samples x samples points."""
    x, y = np.meshgrid(np.arange(shape[0]), np.arange(shape[1]))
    offsets = (np.arange(samples) + 0.5) / samples
    return sum(inside(x + dx, y + dy) * 1.0 for dx in offsets for dy in offsets) / samples**2


def save_png(folder, fractions):
    Image.fromarray(np.round(255 * fractions).astype(np.uint8)).save(folder / "image.png")
    return "image.png"


def torsion(domain):
    return {"domain": domain, "equation": {"source": 1}, "boundary": [{"dirichlet": 0}]}


def ends_held(first, second):
    return [{"where": "xmin", "dirichlet": first}, {"where": "xmax", "dirichlet": second}]
