"""Blocks that follow the geometry and the coefficients in 3D."""

import hard_images
import numpy as np
import pytest
from problems import ends_held, solve, write_problem
from references import converged_conductivity, converged_modulus
from test_ranks import assert_same_on_all_ranks


def save(pixvem, image):
    np.save(pixvem.folder / "image.npy", image.astype(np.uint8))
    return "image.npy"


def wall_with_a_hole(side, wall):
    image = np.ones((side,) * 3)
    image[:, :, wall] = 0
    image[side // 3, side // 2, wall] = 1
    return image


def test_a_tolerance_splits_blocks_along_a_singular_edge_only(pixvem):
    prism = np.ones((4, 48, 48))
    prism[:, :24, 24:] = 0
    u = "hypot(s, t)^(2/3) * sin(2/3 * (pi - atan2(t, -s)))"
    problem = {
        "domain": {"image": save(pixvem, prism), "origin": [-24, -24, 0]},
        "define": {"s": "x", "t": "y", "u": u},
        "boundary": [{"where": ["zmin", "zmax"], "flux": 0}, {"dirichlet": "u"}],
        "exact": {"value": "u"},
    }
    coarse = solve(pixvem, problem, method__block=4)
    result = solve(pixvem, problem, method__block=4, method__tolerance=0.025)
    assert result["tolerance_met"]
    assert result["error"]["h1"] < 0.025 < coarse["error"]["h1"]
    assert result["elements"] < prism.sum() / 2  # blocks of a voxel are 4 % off


def test_a_problem_file_resolves_a_pinhole_unasked(pixvem):
    image = wall_with_a_hole(10, 4)
    problem = {"domain": {"image": save(pixvem, image)}, "boundary": ends_held(1, 0)}
    result = solve(pixvem, problem)
    converged = 10 * converged_conductivity(image.T)
    assert result["boundaries"][0]["flux"] == pytest.approx(converged, rel=0.05)
    assert result["elements"] < image.size / 2


def test_compression_matches_trilinear_elements_on_split_voxels(pixvem):
    image = hard_images.FAMILIES["dust"](np.random.default_rng(5), 5, 3)
    options = "--material=1=1,0.3", "--ends=bonded"
    result = pixvem.result("compress", save(pixvem, image), *options)
    error = abs(result["apparent_modulus"] / converged_modulus(image, 0.3) - 1)
    assert error < min(0.03, result["error_estimate"] + 0.004)  # the reference's own error


@pytest.mark.quick
def test_one_soft_layer_inside_large_blocks_is_found(pixvem):
    grey = np.full((24, 4, 4), 200)
    grey[9] = 1
    options = "--select=1:", "--modulus=grey^3", "--poisson=0", "--block=4", "--tolerance=0.01"
    result = pixvem.result("compress", save(pixvem, grey), *options)
    assert result["apparent_modulus"] == pytest.approx(1 / np.mean(grey**-3.0), rel=1e-5)
    assert result["elements"] < 24


@pytest.mark.parametrize("periodic", [False, True])
def test_ranks_agree_on_split_blocks(pixvem, periodic):
    image = wall_with_a_hole(12, 5).T
    image[:, 3, 2:9] = 0
    problem = {
        "domain": {"image": save(pixvem, image), "periodic": periodic},
        "method": {"block": 3, "tolerance": 0.3},
    }
    if periodic:
        problem["equation"] = {"mean_gradient": [0.2, 0.3, 1]}
    else:
        problem["boundary"] = [{"where": "zmin", "dirichlet": 1}, {"where": "zmax", "dirichlet": 0}]
    assert solve(pixvem, problem)["elements"] > 100
    assert_same_on_all_ranks(pixvem, "solve", write_problem(pixvem.folder, problem))


@pytest.mark.parametrize(("width", "is_missed"), [(0.001, True), (0.3, False)])
def test_a_slit_below_a_voxel_is_reported(pixvem, width, is_missed):
    level_set = f"min({width / 2} - abs(x - 0.52 + 0.1 * z), 0.5 - y)"
    domain = {"box": [[0, 0, 0], [1, 1, 1]], "pixels": 8, "level_set": level_set}
    result = solve(pixvem, {"domain": domain, "boundary": ends_held(1, 0)})
    assert any("miss a thin feature" in text for text in result["warnings"]) == is_missed
    assert (result["error_estimate"] is None) == is_missed
