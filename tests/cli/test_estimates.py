"""What a 2D problem file can trust: corners, thin features, the error estimate and tolerances."""

import math

import numpy as np
import pytest
from problems import ends_held, save_png, solve, write_problem
from scipy import sparse
from scipy.sparse.linalg import spsolve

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


def turned(angle, level_set=None, material=None, rule="inner"):
    """Shapes in the coordinates s and t, which are turned about a point near the middle."""
    cos, sin = f"cos({angle})", f"sin({angle})"
    problem = {
        "domain": UNIT_SQUARE | {"pixels": 64, "pixel_rule": rule},
        "define": {
            "s": f"{cos} * (x - 0.507) + {sin} * (y - 0.489)",
            "t": f"{cos} * (y - 0.489) - {sin} * (x - 0.507)",
        },
        "boundary": [{"dirichlet": "x"}],
        "method": {"order": 1},
    }
    if level_set:
        problem["domain"]["level_set"] = level_set
    if material:
        problem["material"] = [{"level_set": material, "conductivity": 10}, {}]
    return problem


THIN = {
    "slit": {"level_set": "-max(7 * (s - 1e-4), -s - 1e-4, abs(t) - 0.2)"},
    "dotted slit": {"level_set": "min(0.002 - abs(s - 0.005), 0.2 - abs(t))", "rule": "centre"},
    "ellipse": {"level_set": "1 - (s / 1e-3)^2 - (t / 0.2)^2"},
    "hole": {"level_set": "1e-8 - s^2 - t^2"},
    "bridge": {"level_set": "min(0.2 - abs(t), abs(s) - 1e-3)"},
    "neck": {"level_set": "0.2 - hypot(abs(s) - 0.2002, t)"},
    "layer": {"material": "min(abs(s) - 1e-4, hypot(x, y) - 0.1)"},
    "coating": {"material": "min(x - 1e-3, hypot(s, t) - 0.1)"},
}

NOT_THIN = {
    "wedge": {"level_set": "max(abs(t) - 0.2 * (s + 0.3), s - 0.2)"},
    "notch": {"level_set": "0.4 * s - abs(t)"},
    "touching holes": {"level_set": "0.2 - hypot(abs(s) - 0.2, t)"},
    "touching inclusions": {"material": "hypot(abs(s) - 0.2, t) - 0.2"},
    "crescent": {"level_set": "max(hypot(s, t) - 0.4, 0.2 - hypot(s - 0.2, t))"},
    "disk in its box": {"material": "hypot(x - 0.5, y - 0.5) - 0.5"},
    "checkerboard": {"material": "s * t"},
}


def misses_a_feature(result):
    return any("miss a thin feature" in warning for warning in result["warnings"])


@pytest.mark.parametrize("angle", [0, 0.7])
@pytest.mark.parametrize("name", [*THIN, *NOT_THIN])
def test_features_below_a_pixel_are_reported_and_no_others(pixvem, name, angle):
    result = solve(pixvem, turned(angle, **(THIN | NOT_THIN)[name]))
    assert misses_a_feature(result) == (name in THIN)
    assert (result["error_estimate"] is None) == (name in THIN)


@pytest.mark.quick
def test_a_missed_slit_meets_no_tolerance_and_the_remedy_works(pixvem):
    domain = UNIT_SQUARE | {"pixels": 16, "level_set": "min(0.01 - abs(x - 0.52), 0.5 - y)"}
    problem = {"domain": domain, "boundary": ends_held(1, 0)}
    result = solve(pixvem, problem, method__tolerance=0.01)
    assert not result["tolerance_met"]
    assert "0.02 thick at x = 0.52" in result["warnings"][0]
    pixels = int(result["warnings"][0].split("domain.pixels to about ")[1].split(",")[0])
    resolved = solve(pixvem, problem, domain__pixels=pixels)
    assert not misses_a_feature(resolved)
    assert resolved["boundaries"][0]["flux"] < 0.75


def test_a_material_that_has_no_pixel_is_located(pixvem):
    path = write_problem(pixvem.folder, turned(0, material="abs(s) - 1e-4"))
    assert "material 0 is 0.0002 thick at x = 0.507" in pixvem.error("solve", path)


def l_shape(angle=0):
    """The corner singularity r^(2/3)."""
    return {
        "domain": {"box": [[-1, -1], [1, 1]], "pixels": 64, "level_set": "min(s, -t)"},
        "define": {
            "s": f"cos({angle}) * x + sin({angle}) * y",
            "t": f"cos({angle}) * y - sin({angle}) * x",
            "u": "hypot(x, y)^(2/3) * sin(2/3 * (atan2(-s - t, t - s) + 3*pi/4))",
        },
        "boundary": [{"dirichlet": "u"}],
        "exact": {"value": "u"},
    }


def on_the_square(u, source, **definitions):
    return {
        "domain": UNIT_SQUARE | {"pixels": 64},
        "define": definitions | {"u": u},
        "equation": {"source": source},
        "boundary": [{"dirichlet": "u"}],
        "exact": {"value": "u"},
    }


# Two of W. F. Mitchell's problems for adaptive refinement.
PEAK = on_the_square("exp(-q)", "4000 * (1 - q) * u", q="1000 * ((x - 0.5)^2 + (y - 0.5)^2)")
WAVE_FRONT = on_the_square(
    "atan(s)",
    "800 * s / (1 + s^2)^2 - 20 / (1 + s^2) / r",
    r="hypot(x + 0.05, y + 0.05)",
    s="20 * (r - 0.7)",
)
EXACT = {"L": l_shape(), "turned L": l_shape(0.3), "peak": PEAK, "wave front": WAVE_FRONT}


def assert_covers(result, error):
    assert error < result["error_estimate"] < 4 * error


@pytest.mark.parametrize(
    "method",
    [
        pytest.param({}, marks=pytest.mark.quick),
        {"order": 1},
        {"order": 6, "block": 16},
        {"correction": "none"},
        {"space": "voxel"},
        {"space": "fem-q", "order": 2},
        {"space": "fem-p", "order": 2},
    ],
    ids=str,
)
def test_the_estimate_covers_the_error_on_the_disk(pixvem, examples, method):
    result = solve(pixvem, examples / "disk.toml", domain__pixels=48, method=method)
    assert_covers(result, result["error"]["h1"])
    assert "estimate" in result["seconds"]


@pytest.mark.parametrize("name", EXACT)
def test_the_estimate_covers_the_error_and_changes_nothing(pixvem, name):
    result = solve(pixvem, EXACT[name])
    assert_covers(result, result["error"]["h1"])
    plain = solve(pixvem, EXACT[name], method__estimate="false")
    assert "error_estimate" not in plain
    assert plain["energy"] == result["energy"]


def baffle(folder, side=60):
    """A wall one pixel thick, half way across, and the conductance from split pixels."""
    mask = np.ones((side, side))
    mask[: side // 2, side // 2 - 3] = 0
    coarse, fine = (five_point_conductance(np.kron(mask, np.ones((n, n)))) for n in (2, 4))
    domain = {"image": save_png(folder, mask), "surface": "pixels"}
    conductance = fine + (fine - coarse) / (2 ** (4 / 3) - 1)
    return {"domain": domain, "boundary": ends_held(1, 0)}, conductance


def five_point_conductance(mask):
    """Between the left and the right side."""
    number = np.arange(mask.size).reshape(mask.shape)
    first = np.concatenate([number[:, :-1].ravel(), number[:-1].ravel()])
    second = np.concatenate([number[:, 1:].ravel(), number[1:].ravel()])
    links = sparse.coo_array(
        (mask.flat[first] * mask.flat[second], (first, second)), (mask.size,) * 2
    )
    links = links + links.T
    left, right = (2.0 * np.isin(number, number[:, end]).ravel() for end in (0, -1))
    matrix = sparse.diags(links.sum(0) + left + right + 1 - mask.ravel()) - links
    return right @ spsolve(sparse.csc_array(matrix), left)


def error_from_conductance(result, conductance):
    """Between fixed ends, the error of the energy is the square of that in the energy norm."""
    return math.sqrt(abs(result["boundaries"][0]["flux"] / conductance - 1))


@pytest.mark.parametrize("block", [8, 20])
def test_the_estimate_sees_an_element_that_wraps_round_a_wall(pixvem, block):
    problem, conductance = baffle(pixvem.folder)
    result = solve(pixvem, problem, method__block=block)
    assert_covers(result, error_from_conductance(result, conductance))


def test_default_blocks_are_split_at_a_wall_and_given_ones_are_not(pixvem):
    problem, conductance = baffle(pixvem.folder)
    split = solve(pixvem, problem)
    block = split["settings"]["method"]["block"]
    uniform = solve(pixvem, problem, method__block=block)
    assert split["elements"] < 1.3 * uniform["elements"]
    error = error_from_conductance(split, conductance)
    assert error < error_from_conductance(uniform, conductance) / 1.5
    assert_covers(split, error)


@pytest.mark.parametrize(
    ("equation", "motion"),
    [({}, 1), ({"type": "elasticity", "young": 1, "poisson": 0.3}, ["-y", "x"])],
)
def test_a_field_without_energy_has_no_error(pixvem, equation, motion):
    domain = {"shape": "disk", "pixels": 32}
    problem = {"domain": domain, "equation": equation, "boundary": [{"dirichlet": motion}]}
    assert solve(pixvem, problem)["error_estimate"] == 0


@pytest.mark.parametrize(
    ("name", "tolerance"), [("L", 0.02), ("turned L", 0.08), ("peak", 0.01), ("wave front", 1e-3)]
)
def test_a_tolerance_that_is_claimed_holds(pixvem, name, tolerance):
    result = solve(pixvem, EXACT[name], method__tolerance=tolerance)
    assert result["tolerance_met"]
    assert result["error"]["h1"] < tolerance


def test_a_tolerance_is_met_at_a_thin_wall(pixvem):
    problem, conductance = baffle(pixvem.folder)
    result = solve(pixvem, problem, method__tolerance=0.08)
    assert result["tolerance_met"]
    assert error_from_conductance(result, conductance) < 0.08


def test_a_tolerance_out_of_reach_gives_the_best_solution(pixvem):
    *looser, tight = (solve(pixvem, l_shape(0.3), method__tolerance=t) for t in (0.1, 0.08, 1e-4))
    assert not tight["tolerance_met"]
    assert tight["error_estimate"] <= min(result["error_estimate"] for result in looser)
    assert tight["error"]["h1"] < looser[0]["error"]["h1"]
    assert_covers(tight, tight["error"]["h1"])


@pytest.mark.parametrize("tolerance", [0.2, 0.1, 0.01])
def test_a_slit_between_pixels_claims_no_tolerance_that_it_misses(pixvem, tolerance):
    # The pixels on both sides are void, and the tip is in the gap. A conformal map gives 1 / √2.
    domain = UNIT_SQUARE | {"pixels": 32, "level_set": "min(1e-5 - abs(x - 0.5), 0.5 - y)"}
    problem = {"domain": domain, "boundary": ends_held(1, 0)}
    result = solve(pixvem, problem, method__tolerance=tolerance)
    error = error_from_conductance(result, math.sqrt(0.5))
    assert error < tolerance or not result["tolerance_met"]
    assert_covers(result, error)


def test_a_checkerboard_claims_no_tolerance_that_it_misses(pixvem):
    # Its conductance is the geometric mean, by Keller's duality. The singularity is r^0.127.
    problem = {
        "domain": {"box": [[-1, -1], [1, 1]], "pixels": 16},
        "material": [{"level_set": "x * y", "conductivity": 100}, {"conductivity": 1}],
        "boundary": ends_held(1, 0),
    }
    result = solve(pixvem, problem, method__tolerance=0.4)
    error = error_from_conductance(result, 10)
    assert error > 0.4
    assert not result["tolerance_met"]
    assert_covers(result, error)
