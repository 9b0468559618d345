"""Stokes flow, against closed forms, published drags and its own identities."""

import json

import numpy as np
import phantoms
import pytest
from references import split
from test_ranks import launch, numbers
from test_specimen_value import PORE, assert_holds, measure, scanned

PIXELS = "--surface=pixels"
FIELD_TOLERANCE = 2e-3  # the solver's, which what is read off the field shares
SQUARE_DUCT = 0.03514425


def flow(pixvem, image, options=""):
    return measure(pixvem, "permeability", image, options)


def pack(side=16, seed=3):
    return phantoms.sphere_pack(side, 3, 0.6, seed)


def duct(width, height=None):
    return np.pad(np.ones((3, height or width, width), bool), [(0, 0), (1, 1), (1, 1)])


def duct_permeability(width, height):
    """Over its own area, from the series for Poisson's equation in a rectangle."""
    odd = np.arange(1, 200, 2)
    ends = np.sum(np.tanh(odd * np.pi * width / (2 * height)) / odd**5)
    return height**2 / 12 * (1 - 192 * height / (np.pi**5 * width) * ends)


@pytest.mark.quick
@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("options", [PIXELS, PIXELS + " --periodic", ""])
def test_slits_are_exact(pixvem, dimension, options):
    widths = np.array([1, 2, 3, 8])
    row = np.concatenate([[False] * 3 + [True] * width for width in widths] + [[False] * 3])
    result = flow(pixvem, np.broadcast_to(row, (4,) * (dimension - 1) + row.shape), options)
    error = result["permeability"] / (np.sum(widths**3) / 12 / row.size) - 1
    assert abs(error) < (1e-7 if options else result["error_estimate"])
    assert result["critical_throat"] == 8


def test_a_side_is_a_mirror_or_a_wall(pixvem):
    half = np.pad(np.ones((4, 3), bool), [(0, 0), (0, 1)])
    assert flow(pixvem, half, PIXELS)["permeability"] == pytest.approx(0.75 * 6**2 / 12)
    walled = flow(pixvem, half, PIXELS + " --sides=no-slip")
    assert walled["permeability"] == pytest.approx(0.75 * 3**2 / 12)
    assert "no-slip" in walled["conventions"]["sides"]


def test_a_square_duct_converges_at_second_order(pixvem):
    errors = []
    for width in 4, 8, 16:
        result = flow(pixvem, duct(width), PIXELS)
        errors.append(result["permeability"] / (result["porosity"] * SQUARE_DUCT * width**2) - 1)
        assert abs(errors[-1]) < result["error_estimate"]
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx([2, 2], abs=0.15)


def test_voxels_that_are_not_cubes_and_millidarcies(pixvem):
    result = flow(pixvem, duct(48, 24), PIXELS + " --pixel-size=1,3,5um")
    exact = result["porosity"] * duct_permeability(48, 72)
    assert result["permeability"] == pytest.approx(exact, rel=0.003)
    assert result["millidarcy"] == pytest.approx(result["permeability"] / 0.9869233e-3)


@pytest.mark.parametrize(("samples", "tolerance"), [(1, 0.03), (4, 0.01)], ids=["labels", "grey"])
def test_arrays_of_spheres_and_cylinders(pixvem, samples, tolerance):
    """The drags are those of Zick and Homsy, and of Sangani and Acrivos, both of 1982."""
    radius = 48 * (3 * 0.45 / (4 * np.pi)) ** (1 / 3)
    x = (np.arange(128 * samples) + 0.5) / (128 * samples) - 0.5
    cylinder = (x[:, None] ** 2 + x**2 > 0.3 / np.pi).reshape(128, samples, 128, samples)
    for pores, exact in (
        (phantoms.sphere_cell(48, 0.45, samples), 48**3 / (6 * np.pi * radius * 28.1)),
        (cylinder.mean((1, 3)), 128**2 / 102.9),
    ):
        result = flow(pixvem, scanned(pores, 0, 0), PORE + " --periodic")
        assert result["permeability"] == pytest.approx(exact, rel=tolerance)
        assert_holds(result, exact, 0.1)


def test_a_round_pipe_whose_outside_is_its_wall(pixvem):
    pipe = np.ones((3, 40, 40), bool)
    result = flow(pixvem, pipe, "--select=1 --outside=cylinder --sides=no-slip")
    assert result["porosity"] == pytest.approx(1)
    assert result["permeability"] == pytest.approx(20**2 / 8, rel=0.03)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_diagonal_channel_flows_along_itself(pixvem, sign):
    y, x = np.indices((32, 32))
    tensor = flow(pixvem, (x - sign * y) % 32 < 16, "--periodic")["tensor"]
    along = 0.5 * (16 / np.sqrt(2)) ** 2 / 12
    np.testing.assert_allclose(tensor, along / 2 * np.array([[1, sign], [sign, 1]]), rtol=0.02)


def test_the_tensor_is_the_mean_velocity_of_each_case(pixvem):
    """The mean velocities are symmetric by reciprocity alone."""
    np.save(pixvem.folder / "pack.npy", pack())
    tensor = pixvem.result("permeability", "pack.npy", "--periodic", "--out=out")["tensor"]
    fields = [np.load(pixvem.folder / "out" / axis / "velocity.npy") for axis in "xyz"]
    means = [16 * np.nan_to_num(field).mean((0, 1, 2), float) for field in fields]
    np.testing.assert_allclose(means, tensor, atol=1e-4 * np.trace(tensor))


@pytest.mark.quick
@pytest.mark.parametrize("seed", range(3))
def test_every_layer_carries_the_same_flow(pixvem, seed):
    random = np.random.default_rng(seed)
    pores = random.random(random.integers(7, 13, 3)) < 0.6
    result = flow(pixvem, pores, "--out=out" + f" {PIXELS}" * (seed % 2))
    velocity = np.load(pixvem.folder / "out" / "velocity.npy")
    rates = np.nan_to_num(velocity[..., 2]).mean((1, 2), float)
    np.testing.assert_allclose(rates, result["permeability"] / len(pores), rtol=1e-5)
    assert result["flux_balance"] < 1e-5
    assert np.count_nonzero(~np.isnan(velocity[..., 0])) < np.count_nonzero(pores)  # isolated ones


def test_the_fields_of_a_slit(pixvem):
    flow(pixvem, np.pad(np.ones((5, 20), bool), [(0, 0), (2, 2)]), PIXELS + " --out=out")
    pressure, velocity = (
        np.load(pixvem.folder / "out" / f) for f in ("pressure.npy", "velocity.npy")
    )
    x = np.arange(20) + 0.5
    np.testing.assert_allclose(pressure[:, 9], [0.9, 0.7, 0.5, 0.3, 0.1], rtol=1e-4)
    np.testing.assert_allclose(velocity[2, 2:-2, 1], (x * (20 - x) - 1 / 12) / 10, rtol=1e-4)
    assert "Stokes flow" in (pixvem.folder / "out" / "report.html").read_text()


@pytest.mark.parametrize("options", [PIXELS, ""])
def test_mirrors_and_turns_change_nothing(pixvem, options):
    pores = pack()
    value = flow(pixvem, pores, options)["permeability"]
    turned = flow(pixvem, pores[::-1, ::-1].transpose(0, 2, 1), options)["permeability"]
    assert turned == pytest.approx(value, rel=1e-4)


def test_the_estimate_covers_split_pixels_and_a_tolerance_splits_them(pixvem):
    wall = np.ones((16, 16), bool)
    wall[8] = np.arange(16) // 2 == 3
    coarse = flow(pixvem, wall, PIXELS)
    halved, quartered = (
        flow(pixvem, split(wall, n), PIXELS)["permeability"] / n**2 for n in (8, 16)
    )
    limit = 2 * quartered - halved
    assert 0.1 < abs(coarse["permeability"] / limit - 1) / coarse["error_estimate"] < 1
    assert coarse["critical_throat"] == 2
    refined = flow(pixvem, wall, PIXELS + " --tolerance=0.02")
    assert abs(refined["permeability"] / limit - 1) < refined["error_estimate"] <= 0.02


def test_the_interval_of_a_scan_holds_the_finer_image(pixvem):
    centres = phantoms.sphere_centres(20, 5, 0.45, seed=3)
    fine = scanned(phantoms.pore_fractions(60, 3 * centres, 15, 2), 0, 0)
    truth = flow(pixvem, fine, PORE)["permeability"] / 9
    pores = phantoms.pore_fractions(20, centres, 5, 4)
    for image in scanned(pores), scanned(np.round(pores), 0, 0):
        assert_holds(flow(pixvem, image, PORE), truth, 0.25)


def test_a_throat_of_a_pixel_is_not_resolved(pixvem):
    wall = np.ones((9, 9, 9), bool)
    wall[4] = False
    wall[4, 4, 4] = True
    result = flow(pixvem, wall)
    assert result["critical_throat"] == 1
    assert any("not resolved" in warning for warning in result["warnings"])


def test_iterations_do_not_grow_with_the_size(pixvem):
    small, large = (
        flow(pixvem, phantoms.sphere_pack(side, 4, 0.4, seed=1))["solver"]["iterations"]
        for side in (24, 72)
    )
    assert large <= small + 3


@pytest.mark.quick
def test_a_blocked_sample_and_one_without_walls(pixvem):
    pores = np.ones((6, 6, 6), bool)
    np.save(pixvem.folder / "open.npy", pores)
    assert "no wall at all" in pixvem.error("permeability", "open.npy", "--select=1")
    assert "slip or no-slip" in pixvem.error("permeability", "open.npy", "--sides=sticky")
    pores[3] = False
    result = flow(pixvem, pores, "--out=out")
    assert (result["permeability"], result["percolates"]) == (0, False)
    assert result["warnings"]


@pytest.mark.parametrize(
    ("pages", "options"), [(16, "--axis=z"), (16, "--periodic"), (2, "--axis=x --surface=pixels")]
)
def test_ranks_agree(pixvem, pages, options):
    np.save(pixvem.folder / "pack.npy", pack()[:pages])
    arguments = "permeability", "pack.npy", *options.split()
    alone = pixvem.result(*arguments)
    for ranks in 2, 3:
        shared = json.loads(launch(pixvem, ranks, *arguments, "--json").stdout)
        assert numbers(shared) == pytest.approx(numbers(alone), rel=FIELD_TOLERANCE, abs=1e-6)
        for axis, along in shared["axes"].items():
            assert along["permeability"] == pytest.approx(alone["axes"][axis]["permeability"], 2e-5)
