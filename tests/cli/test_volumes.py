"""pixvem solve in three dimensions."""

import math

import numpy as np
import pytest
from problems import rates, solve, write_problem

BALL = {"shape": "ball", "center": [0, 0, 0], "radius": 1, "pixels": 12}
BLOB = {
    "level_set": "x^2 + 1.4*y^2 + 0.8*z^2 + 0.3*x*y*z - 0.7",
    "box": [[-1, -1, -1], [1, 1, 1]],
    "pixels": 13,
}
CUBE = {"box": [[0, 0, 0], [1, 1, 1]], "pixels": 12}
MIXED = [{"where": "x > 0.1", "flux": "un"}, {"dirichlet": "u"}]
ELASTIC = {"type": "elasticity", "lambda": 2, "mu": 1}


def ridge(profile, slopes=(1, -0.5, 0.25), direction=None):
    """Names for u = f(slopes . x), or that times a direction; `profile` is f, f' and f''."""
    a = np.array(slopes)
    t = f"(0.3 + {a[0]}*x + {a[1]}*y + {a[2]}*z)"
    value, first, second = (f"({text.replace('T', t)})" for text in profile)
    along_normal = lambda row: f"{first}*({row[0]}*nx + {row[1]}*ny + {row[2]}*nz)"  # noqa: E731
    if direction is None:
        return {"u": value, "un": along_normal(a), "f": f"-{a @ a}*{second}"}
    d = np.array(direction)
    stress = 2 * (d @ a) * np.eye(3) + np.outer(d, a) + np.outer(a, d)
    return {
        "u": [f"{entry}*{value}" for entry in d],
        "un": [along_normal(row) for row in stress],
        "f": [f"-({entry})*{second}" for entry in stress @ a],
    }


def power(k):
    return f"T^{k}", f"{k}*T^{k - 1}", f"{k * (k - 1)}*T^{max(k - 2, 0)}"


WAVE = "sin(2*T)", "2*cos(2*T)", "-4*sin(2*T)"


def problem_for(domain, profile, is_elastic, has_flux):
    names = ridge(profile, direction=(1, 0.5, -0.7) if is_elastic else None)
    flux = [{"where": "x > 0.1", "traction" if is_elastic else "flux": names["un"]}]
    return {
        "domain": domain,
        "method": {"block": 4},
        "equation": (ELASTIC if is_elastic else {}) | {"source": names["f"]},
        "boundary": (flux if has_flux else []) + [{"dirichlet": names["u"]}],
        "exact": {"value": names["u"]},
    }


@pytest.mark.parametrize("order", range(1, 5))
@pytest.mark.parametrize("is_elastic", [False, True])
@pytest.mark.parametrize(
    "domain", [BALL, BLOB, BLOB | {"surface": "pixels"}], ids=["ball", "blob", "staircase"]
)
def test_polynomials_are_reproduced(pixvem, domain, is_elastic, order):
    result = solve(pixvem, problem_for(domain, power(order), is_elastic, True), method__order=order)
    assert max(result["error"].values()) < 1e-8


@pytest.mark.parametrize("order", range(1, 4))
@pytest.mark.parametrize("is_elastic", [False, True])
@pytest.mark.parametrize("has_flux", [False, True])
def test_the_ball_has_the_rate_of_its_order(pixvem, has_flux, is_elastic, order):
    problem = problem_for(BALL, WAVE, is_elastic, has_flux)
    h1, _ = rates(pixvem, problem, (10, 20), method__order=order, method__block=2 + is_elastic)
    assert h1 > order - 0.25


def test_torsion_of_a_ball_sees_the_true_surface(pixvem):
    problem = {"domain": BALL, "equation": {"source": 1}, "boundary": [{"dirichlet": 0}]}
    result = solve(pixvem, problem, domain__pixels=17)
    assert result["integral"] == pytest.approx(4 * math.pi / 45, rel=2e-5)
    assert result["max"] == pytest.approx(1 / 6, rel=1e-4)
    assert result["boundaries"][0]["flux"] == pytest.approx(-4 * math.pi / 3, rel=2e-5)
    uncorrected = solve(pixvem, problem, domain__pixels=17, method__correction="none")
    assert abs(uncorrected["integral"] / result["integral"] - 1) > 1e-3


@pytest.mark.parametrize("contrast", [10, 1e6, 1e-6])
def test_a_spherical_inclusion_keeps_the_rate(pixvem, contrast):
    problem = {
        "domain": {"box": [[-1, -1, -1], [1, 1, 1]]},
        "method": {"block": 3},
        "define": {
            "s": contrast,
            "r2": "x^2 + y^2 + z^2",
            "u": "r2 < 0.49 ? 3/(2 + s)*x : x*(1 + (1 - s)/(2 + s)*(0.49/r2)^1.5)",
        },
        "material": [{"level_set": "r2 - 0.49", "conductivity": "s"}, {}],
        "boundary": [{"dirichlet": "u"}],
        "exact": {"value": "u"},
    }
    assert rates(pixvem, problem, (15, 30))[0] > 1.75


@pytest.mark.quick
def test_variable_and_anisotropic_coefficients_with_robin_walls(pixvem):
    problem = {
        "domain": BALL,
        "method": {"order": 3, "block": 4},
        "define": {"u": "x^2 + x*z", "a": "2 + y"},
        "equation": {
            "conductivity": [["a", 0, 1], [0, 1, 0], [1, 0, 3]],
            "reaction": "1 + z^2",
            "source": "(1 + z^2)*u - 2*a - 2",
        },
        "boundary": [{"robin": 3, "flux": "3*u + (a*(2*x + z) + x)*nx + (5*x + z)*nz"}],
        "exact": {"value": "u"},
    }
    assert solve(pixvem, problem)["error"]["h1"] < 1e-4


def test_a_nearly_incompressible_solid_does_not_lock(pixvem):
    # The direction is across the slopes, so the divergence is zero for any lambda.
    names = ridge(WAVE, direction=(1, 2, 0))
    problem = problem_for(BALL, WAVE, True, False) | {
        "equation": ELASTIC | {"source": names["f"]},
        "boundary": [{"dirichlet": names["u"]}],
        "exact": {"value": names["u"]},
    }
    usual, tight = (solve(pixvem, problem, equation__lambda=value) for value in (2, 5000))
    assert tight["error"]["h1"] < 2 * usual["error"]["h1"]


@pytest.mark.parametrize("solver", ["direct", "iterative"])
@pytest.mark.parametrize("is_elastic", [False, True])
def test_a_pure_flux_problem_has_no_mean(pixvem, is_elastic, solver):
    problem = problem_for(BALL, power(2), is_elastic, True)
    problem["boundary"] = [problem["boundary"][0] | {"where": "x > -9"}]
    result = solve(pixvem, problem, method__solver=solver)
    assert np.abs(result["integral"]).max() < 1e-8
    assert "floating" in result["warnings"][0]
    held = solve(pixvem, problem_for(BALL, power(2), is_elastic, True))
    assert result["energy"] == pytest.approx(held["energy"], rel=1e-5)


def test_unbalanced_loads_are_refused(pixvem):
    problem = write_problem(pixvem.folder, {"domain": BALL, "equation": {"source": 1}})
    assert "singular" in pixvem.error("solve", problem)


@pytest.mark.parametrize("space", ["vem", "voxel"])
def test_uniaxial_tension_with_single_components_fixed(pixvem, space):
    problem = {
        "domain": CUBE,
        "method": {"space": space},
        "equation": {"type": "elasticity", "young": 200, "poisson": 0.25},
        "boundary": [
            {"where": "zmin", "dirichlet": ["free", "free", 0]},
            {"where": "zmax", "traction": [0, 0, 2]},
        ],
        "exact": {"value": ["-0.0025*(x - 0.5)", "-0.0025*(y - 0.5)", "0.01*z"]},
    }
    result = solve(pixvem, problem)
    assert max(result["error"].values()) < 1e-8
    forces = np.array([entry["force"] for entry in result["boundaries"]])
    assert forces == pytest.approx(np.array([[0, 0, -2], [0, 0, 2]]), abs=1e-8)


def test_finite_volumes_are_of_second_order(pixvem):
    names = ridge(WAVE)
    problem = {
        "domain": CUBE,
        "method": {"space": "voxel"},
        "define": names,
        "equation": {"source": "f + 2*u", "reaction": 2},
        "boundary": [{"where": "ymin", "robin": 3, "flux": "un + 3*u"}, *MIXED],
        "exact": {"value": "u"},
    }
    assert rates(pixvem, problem, (10, 20))[1] > 1.8


def test_periodic_sides_go_with_fixed_ones(pixvem):
    u = "2*x + z*(1 - z)*sin(2*pi*y)"
    problem = {
        "domain": CUBE | {"periodic": ["x", "y"]},
        "method": {"order": 4, "block": 3},
        "equation": {
            "mean_gradient": [2, 0, 0],
            "reaction": 1,
            "source": f"{u} + (2 + 4*pi^2*z*(1 - z))*sin(2*pi*y)",
        },
        "boundary": [{"dirichlet": "2*x"}],
        "exact": {"value": u},
    }
    assert solve(pixvem, problem)["error"]["l2"] < 1e-4


@pytest.mark.quick
def test_conditions_by_the_neighbouring_label(pixvem):
    np.save(pixvem.folder / "bar.npy", np.tile(np.uint8([1, 1, 2, 2, 2, 2, 2, 3]), (3, 4, 1)))
    problem = {
        "domain": {"image": "bar.npy", "select": 2},
        "boundary": [{"neighbour": 1, "dirichlet": 1}, {"neighbour": 3, "dirichlet": 0}],
    }
    assert solve(pixvem, problem)["boundaries"][0]["flux"] == pytest.approx(12 / 5, abs=1e-9)


def test_a_tolerance_is_met_on_the_ball(pixvem):
    result = solve(pixvem, problem_for(BALL, WAVE, False, True), method__tolerance=2e-3)
    assert result["refinements"] > 0
    assert result["error"]["h1"] < result["error_estimate"] < 2e-3


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("method.order=7", "method.order"),
        ("method.space=fem-q", "in 3D"),
        ("refine=[{point=[0,0,0]}]", "is for 2D"),
        ("domain.center=[0,0]", "domain.center"),
        ("equation.source=sqrt(z)", "NaN at x = "),
        ("equation.conductivity=[[1,0.9,0.9],[0.9,1,-0.9],[0.9,-0.9,1]]", "positive definite"),
    ],
)
def test_bad_input_is_named(pixvem, setting, message):
    problem = write_problem(pixvem.folder, {"domain": BALL, "boundary": [{"dirichlet": 0}]})
    assert message in pixvem.error("solve", problem, "--set", setting)


def loose_body(pixvem, voxels, torque):
    """Under pressure, with a little of a torque about z."""
    np.save(pixvem.folder / "body.npy", voxels)
    return {
        "domain": {"image": "body.npy", "periodic": True},
        "method": {"block": 2},
        "equation": {"type": "elasticity", "young": 1, "poisson": 0.3},
        "boundary": [{"traction": [f"-nx - {torque}*ny", f"-ny + {torque}*nx", "-nz"]}],
    }


@pytest.mark.parametrize("length", [4, 8], ids=["box", "rod through the period"])
@pytest.mark.parametrize("shift", [(0, 0, 4), (4, 4, 4)])
def test_a_floating_part_can_turn_across_a_periodic_side(pixvem, length, shift):
    voxels = np.zeros((8, 8, 8), np.uint8)
    voxels[:length, 2:6, 2:6] = 1
    voxels = np.roll(voxels, 2, 0)
    crossing = np.roll(voxels, shift, (0, 1, 2))
    whole, cut = (solve(pixvem, loose_body(pixvem, v, 1e-4)) for v in (voxels, crossing))
    # The strain is −(1 − 2ν) in the box, and −(1 + ν)(1 − 2ν) across the rod.
    assert cut["max"][0] == pytest.approx(2 * (0.4 if length == 4 else 0.52), rel=1e-3)
    assert cut["max"] == pytest.approx(whole["max"], abs=1e-8)
    assert "out of balance" in cut["warnings"][1]
    twisted = write_problem(pixvem.folder, loose_body(pixvem, crossing, 1))
    assert "singular" in pixvem.error("solve", twisted)
