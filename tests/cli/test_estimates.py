"""What a 2D problem file can trust: corners, thin features, the error estimate and tolerances."""

import math

import numpy as np
import pytest
from problems import solve

UNIT_SQUARE = {"box": [[0, 0], [1, 1]]}

TRIANGLES = {
    "on two sides of the box": [(0, 0), (1, 0), (0, 1)],
    "on one side": [(0, 0), (1, 0), (0.5, 0.866)],
    "flat": [(0, 0), (1, 0), (1, 0.3)],
    "oblique": [(0.1, 0.13), (0.93, 0.21), (0.4, 0.9)],
    "with stray pixels at its tip": [(0.06, 0.05), (0.95, 0.6), (0.62, 0.9)],
}


def half_planes(corners):
    """The level set of each side of a polygon that is listed anticlockwise."""
    return [
        f"({y1 - y0} * (x - {x0}) - {x1 - x0} * (y - {y0}))"
        for (x0, y0), (x1, y1) in zip(corners, corners[1:] + corners[:1], strict=True)
    ]


@pytest.mark.parametrize("rule", ["inner", "centre"])
@pytest.mark.parametrize("has_flux", [False, True], ids=["dirichlet", "mixed"])
@pytest.mark.parametrize("name", TRIANGLES)
def test_a_polynomial_on_a_triangle_is_exact(pixvem, name, has_flux, rule):
    corners = TRIANGLES[name]
    sides = half_planes(corners)
    level_set, u = f"max({', '.join(sides)})", "x^3 + x*y + 2*y^2"
    # The data are right on the true boundary alone.
    held = {"dirichlet": f"{u} + {level_set}"}
    fed = {"flux": "(3*x^2 + y) * nx + (x + 4*y) * ny"}
    problem = {
        "domain": UNIT_SQUARE | {"pixels": 61, "level_set": level_set, "pixel_rule": rule},
        "equation": {"source": "-6*x - 4"},
        "boundary": [held | {"where": f"abs{sides[0]} < 1e-9"}, fed] if has_flux else [held],
        "exact": {"value": u},
    }
    result = solve(pixvem, problem)
    assert result["error"]["h1"] < 1e-8
    area = np.linalg.det(np.subtract(corners[1:], corners[0])) / 2
    assert result["measure"] == pytest.approx(area, rel=1e-10)
    assert result["warnings"] == []


def test_the_corners_between_curved_sides_are_reached(pixvem):
    lens = "hypot(abs(x - 0.503) + 0.25, y - 0.49) - 0.5"
    domain = UNIT_SQUARE | {"pixels": 64, "level_set": lens}
    result = solve(pixvem, {"domain": domain, "boundary": [{"dirichlet": "x"}]})
    assert result["measure"] == pytest.approx(math.pi / 6 - math.sqrt(3) / 8, rel=1e-7)
