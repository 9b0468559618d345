"""Volume fractions, areas and thicknesses of shapes for which they are known."""

import json

import numpy as np
import pytest


def morphology(pixvem, image, *options):
    np.save(pixvem.folder / "image.npy", np.asarray(image, "u1"))
    return pixvem.result("morphology", "image.npy", *options)


def distances(shape, seed=0, sides=1):
    centre = np.divide(shape, 2) + np.random.default_rng(seed).uniform(-1, 1, len(shape))
    return np.linalg.norm((np.moveaxis(np.indices(shape), 0, -1) - centre) * sides, axis=-1)


@pytest.mark.parametrize("seed", range(3))
def test_a_ball_and_a_disk(pixvem, seed):
    for shape, radius, area in ((34,) * 3, 14, 4 * np.pi * 14**2), ((90,) * 2, 40, 80 * np.pi):
        ball = morphology(pixvem, distances(shape, seed) < radius)["phases"]["1"]
        assert ball["area"] == pytest.approx(area, rel=0.01)
        assert ball["specific_surface"] == pytest.approx(ball["area"] / np.prod(shape))
        assert ball["thickness"] == pytest.approx(2 * radius, abs=1)


def test_voxels_that_are_not_cubes(pixvem):
    image = distances((20, 44, 44), sides=[2.5, 1, 1]) < 19
    ball = morphology(pixvem, image, "--pixel-size=1e-6,1e-6,2.5e-6")["phases"]["1"]
    assert ball["area"] == pytest.approx(4 * np.pi * 19e-6**2, rel=0.02)
    assert ball["thickness"] == pytest.approx(38e-6, abs=2.5e-6)


@pytest.mark.quick
@pytest.mark.parametrize("axis", range(3))
def test_layers_are_exact(pixvem, axis):
    row = np.repeat([0, 1, 2, 3, 0], [2, 1, 4, 7, 2])
    result = morphology(pixvem, np.moveaxis(np.broadcast_to(row, (5, 6, 16)), 2, axis))
    for label, width in (1, 1), (2, 4), (3, 7):
        expected = dict(
            volume_fraction=width / 16, area=60, specific_surface=1 / 8, thickness=width
        )
        assert result["phases"][str(label)] == pytest.approx(expected)
    areas = {"".join(entry["phases"]): entry["area"] for entry in result["interfaces"]}
    assert areas == pytest.approx({"01": 30, "12": 30, "23": 30, "03": 30})


def test_the_sides_of_a_thin_slanted_sheet_do_not_cancel(pixvem):
    y, x = np.indices((200, 120))
    sheet = np.abs(x - y / 2 - 10) < 0.6
    length = np.hypot(200, 100)
    assert morphology(pixvem, sheet)["phases"]["1"]["area"] == pytest.approx(2 * length, rel=0.02)


def test_thickness_is_that_of_the_largest_ball_through_each_pixel(pixvem):
    small, large = (np.pad(distances((n, n)) < r, 50 - n // 2) for n, r in ((30, 10), (90, 40)))
    both = morphology(pixvem, np.hstack([small, large]))["phases"]["1"]["thickness"]
    assert both == pytest.approx(np.average([20, 80], weights=[100, 1600]), abs=1)


@pytest.mark.quick
def test_selections_grey_values_and_the_outside(pixvem):
    grey = 50 + 150 * np.clip(distances((40, 40)) - 11.5, 0, 1)
    result = morphology(pixvem, grey, "--select=0:125", "--out=out")
    assert list(result["phases"]) == ["0:125", "rest"]
    assert result["phases"]["rest"]["area"] == pytest.approx(2 * np.pi * 12, rel=0.02)
    assert json.loads((pixvem.folder / "out" / "morphology.json").read_text()) == result
    assert "Otsu" in morphology(pixvem, grey)["warnings"][0]
    assert "no pixel" in pixvem.error("morphology", "image.npy", "--select=3")

    alone = morphology(pixvem, 9 * (distances((20, 20)) > 8), "--outside=9")["phases"]
    assert alone == {"0": dict(volume_fraction=1, area=0, specific_surface=0, thickness=None)}
