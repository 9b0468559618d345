"""Coefficients of a problem file that depend on the stored value."""

import numpy as np
import pytest
from problems import ends_held, solve, write_problem
from references import converged_conductivity

LAYERS = np.array([250, 3, 251, 252, 250, 10, 11, 200, 200, 200, 200, 1])
DIMENSIONS = [pytest.param(2, marks=pytest.mark.quick), 3]


def image_of(pixvem, values, **keys):
    np.save(pixvem.folder / "image.npy", values.astype(np.uint8))
    return {"image": "image.npy"} | keys


def layers(dimension):
    return np.broadcast_to(LAYERS, (6,) * (dimension - 1) + LAYERS.shape)


@pytest.mark.parametrize("dimension", DIMENSIONS)
def test_layers_conduct_in_series_and_in_parallel(pixvem, dimension):
    domain = image_of(
        pixvem, layers(dimension), select="1:", pixel_size=0.5, origin=[3] * dimension
    )
    problem = {"domain": domain, "define": {"k": "grey^2"}, "equation": {"conductivity": "k"}}
    area = 3 ** (dimension - 1)
    series = solve(pixvem, problem | {"boundary": ends_held(1, 0)})
    assert series["boundaries"][0]["flux"] == pytest.approx(
        area / 6 / np.mean(LAYERS**-2.0), rel=0.01
    )
    across = [{"where": "ymin", "dirichlet": 1}, {"where": "ymax", "dirichlet": 0}]
    parallel = solve(pixvem, problem | {"boundary": across})
    assert parallel["boundaries"][0]["flux"] == pytest.approx(
        area * 2 / 3 * np.mean(LAYERS**2.0), rel=1e-6
    )


@pytest.mark.parametrize("dimension", DIMENSIONS)
def test_each_material_has_its_own_map(pixvem, dimension):
    held = [0] * dimension
    problem = {
        "domain": image_of(pixvem, layers(dimension)),
        "equation": {"type": "elasticity", "poisson": 0},
        "material": [{"select": "1:99", "young": "grey"}, {"select": "100:", "young": "2 * grey"}],
        "boundary": ends_held(held, [1, *held[1:]]),
    }
    young = np.where(LAYERS < 100, LAYERS, 2 * LAYERS)
    force = solve(pixvem, problem)["boundaries"][1]["force"][0]
    assert force == pytest.approx(6 ** (dimension - 1) / np.sum(1 / young), rel=0.01)


@pytest.mark.parametrize("dimension", DIMENSIONS)
def test_a_source_is_summed_over_the_pixels_of_the_material(pixvem, dimension):
    grey = np.random.default_rng(1).integers(1, 256, (6,) * dimension)
    grey[2:4, 2:4] = 0
    problem = {
        "domain": image_of(pixvem, grey, select="1:"),
        "equation": {"source": "grey", "conductivity": "100 + grey"},
        "boundary": [{"dirichlet": 0}],
    }
    result = pixvem.result("solve", write_problem(pixvem.folder, problem), "--out=out")
    assert result["boundaries"][0]["flux"] == pytest.approx(-grey.sum(), rel=1e-8)


def test_a_random_map_matches_finite_volumes_on_split_pixels(pixvem):
    grey = np.random.default_rng(2).integers(20, 256, (16, 16))
    problem = {
        "domain": image_of(pixvem, grey, select="1:"),
        "equation": {"conductivity": "grey"},
        "boundary": ends_held(1, 0),
    }
    result = solve(pixvem, problem)
    error = abs(result["boundaries"][0]["flux"] / converged_conductivity(grey.T * 1.0) - 1)
    assert error < min(0.01, result["error_estimate"] ** 2)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"domain": {"shape": "disk"}}, "needs an image"),
        ({"boundary": [{"dirichlet": "grey"}]}, "only in a material's"),
        (
            {"domain": {"image": "image.npy", "select": "1:", "surface": "smooth"}},
            "cannot be smooth",
        ),
    ],
)
def test_grey_is_refused_where_it_has_no_meaning(pixvem, changes, cause):
    problem = {
        "domain": image_of(pixvem, layers(2), select="1:"),
        "equation": {"conductivity": "grey"},
    }
    assert cause in pixvem.error("solve", write_problem(pixvem.folder, problem | changes))
