"""Flux conditions, interfaces, periodic sides and floating parts, on exact shapes."""

import math

import numpy as np
import pytest
from problems import assert_optimal, ends_held, rates, save_png, solve, write_problem

UNIT_DISK = {"shape": "disk", "center": [0, 0], "radius": 1, "pixels": 64}
WAVE = {"u": "sin(2*x + 1)*cos(y)", "un": "2*cos(2*x + 1)*cos(y)*nx - sin(2*x + 1)*sin(y)*ny"}


def wave_problem(boundary, **domain):
    return {
        "domain": UNIT_DISK | domain,
        "method": {"block": 8},
        "define": WAVE,
        "equation": {"source": "5*u"},
        "boundary": boundary,
        "exact": {"value": "u"},
    }


@pytest.mark.parametrize("order", range(1, 5))
@pytest.mark.parametrize("rule", ["inner", "centre"])
@pytest.mark.parametrize(
    "boundary",
    [[{"where": "x > 0", "flux": "un"}, {"dirichlet": "u"}], [{"robin": 3, "flux": "un + 3*u"}]],
    ids=["half flux", "robin"],
)
def test_flux_conditions_keep_the_rates(pixvem, boundary, rule, order):
    problem = wave_problem(boundary, pixel_rule=rule)
    assert_optimal(rates(pixvem, problem, (64, 256), method__order=order), order)


@pytest.mark.parametrize("order", range(1, 5))
@pytest.mark.parametrize("contrast", [10, 1e6, 1e-6])
def test_interfaces_keep_the_rates(pixvem, contrast, order):
    # An inclusion with r² = 0.5 in the harmonic field r^5 cos 5θ.
    problem = {
        "domain": {"box": [[-1, -1], [1, 1]]},
        "method": {"order": order, "block": 8},
        "define": {
            "s": contrast,
            "r2": "x^2 + y^2",
            "p": "x^5 - 10*x^3*y^2 + 5*x*y^4",
            "u": "r2 < 0.5 ? 2/(1 + s)*p : p*(1 + (1 - s)/(1 + s)*(0.5/r2)^5)",
        },
        "material": [{"level_set": "r2 - 0.5", "conductivity": "s"}, {}],
        "boundary": [{"dirichlet": "u"}],
        "exact": {"value": "u"},
    }
    # The field outside falls like r^-5, which coarser blocks do not resolve.
    assert_optimal(rates(pixvem, problem, (256, 512)), order)


@pytest.mark.parametrize("order", range(1, 5))
def test_plate_with_a_hole_keeps_the_rates(pixvem, examples, order):
    settings = {"method__order": order, "method__block": 8}
    pixels = (512, 1024) if order == 1 else (192, 256, 384, 512)
    assert_optimal(rates(pixvem, examples / "plate.toml", pixels, **settings), order)


def test_forces_on_the_plate_are_kirschs(pixvem, examples):
    left, bottom, outer = (b["force"] for b in solve(pixvem, examples / "plate.toml")["boundaries"])
    # The stress across x = 0 is 1 + 1/(2y²) + 3/(2y⁴).
    assert left == pytest.approx([-(3 + (1 - 1 / 4) / 2 + (1 - 1 / 64) / 2), 0], abs=1e-6)
    assert np.add(left, bottom) + outer == pytest.approx([0, 0], abs=1e-10)


def test_flux_through_each_entry_is_exact_for_a_quadratic(pixvem):
    u = "x^2 + y^2 + x"
    problem = {
        "domain": UNIT_DISK,
        "equation": {"source": -4},
        "boundary": [
            {"where": "x > 0", "dirichlet": u},
            {"where": "y > 0", "flux": "2 + nx"},
            {"dirichlet": u},
        ],
    }
    fluxes = [entry["flux"] for entry in solve(pixvem, problem)["boundaries"]]
    assert fluxes == pytest.approx([2 * math.pi + 2, math.pi - 1, math.pi - 1], abs=1e-8)


@pytest.mark.quick
def test_three_materials_meet_at_a_point(pixvem):
    # The field x is exact when the conductivities agree along x and differ only along y.
    problem = {
        "domain": {"box": [[-1, -1], [1, 1]], "pixels": 50},
        "material": [
            {"level_set": "y - 0.3*x - 0.11", "conductivity": [1, 5]},
            {"level_set": "x + 0.2*y^2 - 0.07", "conductivity": [1, 0.3]},
            {"conductivity": 1},
        ],
        "boundary": ends_held("x", "x"),
        "exact": {"value": "x"},
    }
    result = solve(pixvem, problem)
    assert result["error"]["h1"] < 1e-8
    assert result["material_measures"][0] == pytest.approx(2.22, abs=1e-9)


def test_anisotropic_conductivity(pixvem):
    problem = {
        "domain": UNIT_DISK,
        "equation": {"conductivity": [[3, 1], [1, 2]], "source": -8},
        "boundary": [
            {"where": "y > 0", "flux": "(3*(2*x + y) + x)*nx + (2*x + y + 2*x)*ny"},
            {"dirichlet": "x^2 + x*y"},
        ],
        "exact": {"value": "x^2 + x*y"},
    }
    assert solve(pixvem, problem)["error"]["h1"] < 1e-9


def test_plane_stress_and_strain_in_uniaxial_tension(pixvem):
    problem = {
        "domain": {"box": [[0, 0], [2, 1]], "pixels": 16},
        "equation": {"type": "elasticity", "young": 200, "poisson": 0.25},
        "boundary": ends_held([0, "free"], [0.02, "free"]),
    }
    for plane, modulus in [("stress", 200), ("strain", 200 / (1 - 0.25**2))]:
        result = solve(pixvem, problem, equation__plane=plane)
        assert result["boundaries"][1]["force"] == pytest.approx([0.01 * modulus, 0], abs=1e-10)
        assert result["floating_parts"] == 1  # it may slide along y


def test_a_pure_flux_problem_gets_a_zero_mean(pixvem):
    result = solve(pixvem, wave_problem([{"flux": "un"}]))
    assert result["error"]["h1"] < 1e-4
    assert abs(result["integral"]) < 1e-10
    assert "floating" in result["warnings"][0]


def test_an_island_floats_and_a_corner_conducts_nothing(pixvem):
    mask = np.zeros((12, 20))
    mask[:4] = 1  # a channel
    mask[6:9, :10] = mask[9:, 10:] = 1  # two dead ends that touch at a corner
    mask[5:7, 14:17] = 1  # an island
    domain = {"image": save_png(pixvem.folder, mask), "surface": "pixels"}
    result = solve(pixvem, {"domain": domain, "boundary": ends_held(1, 0)})
    assert result["boundaries"][0]["flux"] == pytest.approx(4 / 20, abs=1e-10)
    assert result["floating_parts"] == 1


def test_unbalanced_loads_on_a_floating_part_are_refused(pixvem):
    problem = write_problem(pixvem.folder, {"domain": UNIT_DISK, "equation": {"source": 1}})
    assert "singular" in pixvem.error("solve", problem)


def test_conditions_by_the_neighbouring_label(pixvem):
    labels = np.tile([1, 1, 2, 2, 2, 2, 2, 3], (6, 1)) / 255
    problem = {
        "domain": {"image": save_png(pixvem.folder, labels), "select": 2},
        "boundary": [{"neighbour": 1, "dirichlet": 1}, {"neighbour": 3, "dirichlet": 0}],
    }
    assert solve(pixvem, problem)["boundaries"][0]["flux"] == pytest.approx(6 / 5, abs=1e-9)


def test_a_periodic_cell_does_not_depend_on_where_it_is_cut(pixvem):
    def stress(shift):
        wrapped = "hypot(x - {0} - floor(x - {0} + 0.5), y - {1} - floor(y - {1} + 0.5))"
        problem = {
            "domain": {"box": [[0, 0], [1, 1]], "pixels": 64, "periodic": ["x", "y"]},
            "equation": {"type": "elasticity", "poisson": 0.3, "mean_gradient": [[1, 0.5], [0, 0]]},
            "material": [
                {"level_set": wrapped.format(*shift) + " - 0.3", "young": 10},
                {"young": 1},
            ],
        }
        return np.array(solve(pixvem, problem)["mean_stress"])

    centred = stress((0.5, 0.5))
    assert stress((0.13, 0.91)) == pytest.approx(centred, abs=2e-4)
    share, confined = math.pi * 0.3**2, 0.7 / (1.3 * 0.4)
    reuss, voigt = confined / (1 - 0.9 * share), confined * (1 + 9 * share)
    assert reuss < centred[0, 0] < voigt


@pytest.mark.parametrize("tolerance", [1e-2, 1e-6])
def test_a_tolerance_is_met_on_the_disk(pixvem, examples, tolerance):
    result = solve(pixvem, examples / "disk.toml", method={"order": 2, "tolerance": tolerance})
    assert result["tolerance_met"]
    assert result["error"]["h1"] < result["error_estimate"] < tolerance
    assert result["error_estimate"] < 3 * result["error"]["h1"]


def test_refinement_finds_the_corner_of_the_bean(pixvem, examples):
    settings = {"refine": [], "domain__pixels": 768, "method": {"block": 128, "order": 3}}
    met = solve(pixvem, examples / "bean.toml", **settings, method__tolerance=5e-3)
    assert met["error"]["h1"] < 5e-3
    assert met["unknowns"] < 3000
    limited = solve(pixvem, examples / "bean.toml", **settings, method__tolerance=1e-7)
    assert not limited["tolerance_met"]
    assert "resolution is the limit" in limited["warnings"][-1]


@pytest.mark.parametrize(("xy", "yx"), [("0.5", "1/2"), ("x*y/2", "0.5 * Y * X")])
def test_a_tensor_is_symmetric_by_its_values(pixvem, xy, yx):
    def problem(upper, lower):
        return {
            "domain": {"box": [[0, 0], [1, 1]], "pixels": 8},
            "equation": {"conductivity": [[2, upper], [lower, 1]]},
            "boundary": [{"dirichlet": "x + y"}],
        }

    spelt_alike = solve(pixvem, problem(xy, xy))["energy"]
    assert solve(pixvem, problem(xy, yx))["energy"] == pytest.approx(spelt_alike, rel=1e-12)
    message = pixvem.error("solve", write_problem(pixvem.folder, problem(xy, yx + " + 1e-6")))
    assert "conductivity.1.0 must be symmetric" in message
