"""Properties of staircases that large elements get wrong: bounds, estimates and warnings."""

import hard_images
import numpy as np
import phantoms
import pytest
from references import converged_conductivity, converged_modulus, split

FAMILIES = ["slots", "pinholes", "membranes", "dust", "wires"]
SHAPES = [pytest.param(2, 24, id="2D"), pytest.param(3, 10, id="3D")]


def measure(pixvem, command, image, options):
    np.save(pixvem.folder / "image.npy", image)
    return pixvem.result(command, "image.npy", "--surface=pixels", *options.split())


def conduct(pixvem, image, options="--material=1=1", axis=0):
    """Along an axis of the array."""
    name = "zyx"[-image.ndim :][axis]
    along = measure(pixvem, "conductivity", image, f"{options} --axis={name}")["axes"][name]
    return along["effective_conductivity"], along


def hard_image(family, dimension, side, seed=1):
    return hard_images.FAMILIES[family](np.random.default_rng(seed), side, dimension)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("dimension", "side"), SHAPES)
def test_the_default_matches_finite_volumes_on_split_pixels(pixvem, family, dimension, side):
    image = hard_image(family, dimension, side)
    converged = converged_conductivity(image * 1.0)
    value, along = conduct(pixvem, image, "--material=1=1 --bounds")
    assert along["bounds"][0] < converged < along["bounds"][1]
    assert value == pytest.approx(converged, rel=0.01)
    assert abs(value / converged - 1) < along["error_estimate"] + 0.001  # the reference's own error
    assert along["error_estimate"] <= 0.01


@pytest.mark.parametrize("periodic", ["", "--periodic"])
@pytest.mark.parametrize("contrast", [3, 100, 1e6])
def test_the_bounds_hold_on_a_checkerboard(pixvem, contrast, periodic):
    """Its conductivity is the geometric mean of the two, by Keller's duality."""
    board = split(1 + np.eye(2, dtype=np.uint8), 3)
    options = f"--material=1=1 --material=2={contrast} --bounds {periodic}"
    value, along = conduct(pixvem, np.stack([board] * 2), options + " --max-memory=0.1", axis=1)
    assert along["bounds"][0] < np.sqrt(contrast) < along["bounds"][1]
    assert abs(value / np.sqrt(contrast) - 1) <= along["error_estimate"]


@pytest.mark.quick
def test_a_tolerance_narrows_the_bounds(pixvem):
    board = split(1 + np.eye(2, dtype=np.uint8), 2)
    options = "--material=1=1 --material=2=4 --axis=x --bounds --tolerance=0.002"
    result = measure(pixvem, "conductivity", board, options)
    lower, upper = result["axes"]["x"]["bounds"]
    assert result["tolerance_met"]
    assert 2 * (1 - 0.002) < lower < 2 < upper < 2 * (1 + 0.002)


def test_a_tolerance_out_of_reach_is_not_claimed(pixvem):
    board = split(1 + np.eye(2, dtype=np.uint8), 4)
    options = "--material=1=1 --material=2=1e4 --axis=x --tolerance=0.01 --max-memory=0.1"
    result = measure(pixvem, "conductivity", board, options)
    assert not result["tolerance_met"]
    assert "meet at corners" in result["warnings"][0]


def test_the_bounds_meet_on_layers_of_long_voxels(pixvem):
    layers = np.broadcast_to(np.array([1, 2, 2, 1, 1], np.uint8), (3, 4, 5))
    options = "--material=1=1 --material=2=1e5 --bounds --pixel-size=3,1,2"
    axes = measure(pixvem, "conductivity", layers, options)["axes"]
    assert axes["x"]["bounds"] == pytest.approx([5 / (3 + 2e-5)] * 2, rel=1e-9)
    assert axes["z"]["bounds"] == pytest.approx([(3 + 2e5) / 5] * 2, rel=1e-9)


def test_a_blocked_sample_has_the_bounds_zero(pixvem):
    assert conduct(pixvem, np.eye(4, dtype=np.uint8), "--material=1=1 --bounds")[1]["bounds"] == [
        0,
        0,
    ]


def test_bounds_need_a_staircase_and_the_memory(pixvem):
    np.save(pixvem.folder / "image.npy", np.ones((300, 300), np.uint8))
    command = "tortuosity", "image.npy", "--bounds"
    assert pixvem.result(*command, "--axis=x")["surface"]["model"] == "pixels"
    assert "smooth surface" in pixvem.error(*command, "--surface=smooth")
    np.save(pixvem.folder / "image.npy", np.ones((1000, 1000), np.uint8))
    assert "--bounds needs about" in pixvem.error(*command, "--max-memory=0.2", "--block=250")


@pytest.mark.parametrize("seed", range(3))
def test_kellers_duality(pixvem, seed):
    image = hard_image("blend", 2, 24, seed)
    value, along = conduct(pixvem, image, "--material=1=1 --material=2=10")
    dual, across = conduct(pixvem, image, "--material=1=10 --material=2=1", axis=1)
    assert abs(value * dual / 10 - 1) <= along["error_estimate"] + across["error_estimate"] < 0.02


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("dimension", "side"), SHAPES)
def test_a_shift_a_mirror_and_a_turn_change_less_than_the_estimate(pixvem, family, dimension, side):
    image = hard_image(family, dimension, side, seed=2)
    value, along = conduct(pixvem, image)
    shifted = np.pad(image, [(0, 0)] * (dimension - 1) + [(1, 0)])
    others = [
        conduct(pixvem, shifted)[0] * (side + 1) / side,
        conduct(pixvem, np.flip(image))[0],
        conduct(pixvem, image.T, axis=-1)[0],
    ]
    assert others == pytest.approx([value] * 3, rel=along["error_estimate"])


@pytest.mark.parametrize(("dimension", "side", "block"), [(2, 32, 8), (3, 16, 4)])
def test_a_given_block_keeps_its_value_with_an_honest_estimate(pixvem, dimension, side, block):
    image = hard_image("pinholes", dimension, side, seed=3)
    lower, upper = conduct(pixvem, image, "--material=1=1 --bounds --tolerance=0.03")[1]["bounds"]
    value, along = conduct(pixvem, image, f"--material=1=1 --block={block}")
    assert not lower < value < upper
    assert along["error_estimate"] > min(abs(value / lower - 1), abs(value / upper - 1))


@pytest.mark.parametrize("family", ["slots", "membranes", "wires"])
def test_compression_matches_bilinear_elements_on_split_pixels(pixvem, family):
    image = hard_image(family, 2, 16, seed=4)
    options = "--material=1=1,0.3 --ends=bonded"
    converged = converged_modulus(image, 0.3)
    result = measure(pixvem, "compress", image, options)
    error = abs(result["apparent_modulus"] / converged - 1)
    assert error < 0.03
    assert error < result["error_estimate"] + 0.004  # the reference's own error


def test_a_modulus_that_rests_on_necks_is_within_its_estimate(pixvem):
    """Two uniform meshes are about 4 % too stiff here, and agree with each other."""
    tile = np.zeros((32, 32), np.uint8)
    tile[:13, :15] = tile[13:, 13:] = 1
    image = np.pad(tile, [(0, 0), (0, 39 * 32)], "symmetric")
    result = measure(pixvem, "compress", image, "--material=1=1,0.3 --ends=confined")
    error = abs(result["apparent_modulus"] / converged_modulus(tile, 0.3, confined=True) - 1)
    assert error < result["error_estimate"] < 0.01


def test_layers_of_a_modulus_map_are_in_series(pixvem):
    z = np.arange(16)
    grey = np.where(z % 7 < 2, 10, 250) + z % 3
    image = np.broadcast_to(grey[:, None, None], (16, 8, 8)).astype(np.uint8)
    result = measure(pixvem, "compress", image, "--select=1: --modulus=10*grey --poisson=0")
    assert result["apparent_modulus"] == pytest.approx(1 / np.mean(0.1 / grey), rel=1e-6)
    # The softest layers are more than 2 % of it, and fail at the stress 0.007 E.
    assert result["failure_load"] == pytest.approx(0.007 * 100 * 64, rel=1e-4)


def posts_with_an_arm():
    """Two posts on a plate. An arm of the first touches the second along an edge of two voxels."""
    image = np.zeros((8, 2, 7), np.uint8)
    image[0], image[:, :, :2], image[:4, :, 5:], image[4, :, 2:5] = 1, 1, 1, 1
    return image


@pytest.mark.quick
def test_loose_contacts_are_counted_and_can_be_joined(pixvem):
    options = "--material=1=1,0.3"
    loose = measure(pixvem, "compress", posts_with_an_arm(), options)
    assert loose["loose_contacts"] == 2
    assert "--join-contacts" in loose["warnings"][0]
    joined = measure(pixvem, "compress", posts_with_an_arm(), options + " --join-contacts")
    assert joined["loose_contacts"] == 0
    assert joined["warnings"] == [
        "2 pixels were added to join material that touched only at edges or corners"
    ]
    assert joined["reaction_force"] > loose["reaction_force"]


def test_joining_opens_a_chain_of_corners(pixvem):
    chain = np.zeros((4, 4, 4), np.uint8)
    chain[range(4), range(4), range(4)] = 1
    assert conduct(pixvem, chain)[0] == 0
    assert conduct(pixvem, chain, "--material=1=1 --join-contacts")[0] > 0


def test_a_tiny_contact_with_an_end_is_reported(pixvem):
    image = np.ones((6, 6, 6), np.uint8)
    assert measure(pixvem, "compress", image, "--material=1=1,0.3")["warnings"] == []
    image[-1], image[-1, 2, 2] = 0, 1
    (warning,) = measure(pixvem, "compress", image, "--material=1=1,0.3")["warnings"]
    assert "upper end through only 1 pixels" in warning


def test_sides_that_do_not_match_are_reported(pixvem):
    cell = hard_image("sponge", 3, 24)
    assert measure(pixvem, "tortuosity", cell, "--periodic")["warnings"] == []
    warnings = measure(pixvem, "tortuosity", cell[:14], "--periodic")["warnings"]
    assert "do not match along z," in warnings[-1]


def test_a_stiffness_with_held_sides_is_called_an_upper_bound(pixvem):
    np.save(pixvem.folder / "image.npy", np.ones((4, 4), np.uint8))
    command = "stiffness", "image.npy", "--material=1=1,0.3"
    assert "upper bound" in pixvem.run(*command).stdout
    assert "upper bound" not in pixvem.run(*command, "--periodic").stdout


def test_the_stiffness_of_thin_struts_is_refined_unasked(pixvem):
    image = hard_image("wires", 2, 16)
    usual = measure(pixvem, "stiffness", image, "--material=1=1,0.3")
    fine = measure(pixvem, "stiffness", split(image, 2), "--material=1=1,0.3 --block=1 --order=3")
    assert usual["error_estimate"] <= 0.03
    assert np.diag(usual["tensor"]) == pytest.approx(np.diag(fine["tensor"]), rel=0.03)


def test_noise_is_solved_on_its_staircase(pixvem):
    image = np.random.default_rng(0).random((160, 160)) < 0.7
    np.save(pixvem.folder / "noise.npy", image)
    result = pixvem.result("tortuosity", "noise.npy", "--axis=y", "--out=out")
    assert result["surface"]["model"] == "pixels"
    assert any("--surface smooth" in warning for warning in result["warnings"])
    along = result["axes"]["y"]
    converged = converged_conductivity(image * 1.0)
    assert abs(along["effective_diffusivity"] / converged - 1) < along["error_estimate"] < 0.01
    assert np.load(pixvem.folder / "out" / "u.npy").shape == image.shape


def test_boxes_suffice_for_a_large_volume_of_fine_features(pixvem):
    """Mirror images conduct as the tile does."""
    tile = phantoms.random_field(46, 2, 0.45, seed=2)
    converged, small = conduct(pixvem, tile, "--material=1=1 --tolerance=0.003")
    volume = np.pad(tile, (0, 3 * 46), "symmetric")
    result = measure(pixvem, "tortuosity", volume, "--axis=z")
    along = result["axes"]["z"]
    assert result["check"]["extent"] == "boxes"
    assert 0.01 < along["error_estimate"] < 0.02
    error = abs(along["effective_diffusivity"] / converged - 1)
    assert error + small["error_estimate"] < along["error_estimate"]


def test_the_estimate_holds_on_a_contour_too_large_for_a_second_mesh(pixvem):
    tile = phantoms.random_field(32, 2, 0.8, seed=1)

    def along_z(image, *options):
        np.save(pixvem.folder / "pores.npy", image)
        job = "tortuosity", "pores.npy", "--axis=z", "--surface=smooth"
        return pixvem.result(*job, *options)["axes"]["z"]

    fine = along_z(tile, "--block=1")
    large = along_z(np.pad(tile, (0, 3 * 32), "symmetric"))
    error = abs(large["effective_diffusivity"] / fine["effective_diffusivity"] - 1)
    assert error < large["error_estimate"] < 0.03
