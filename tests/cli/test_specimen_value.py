"""The specimen's value with its interval, restoration, and the scatter between samples."""

import re

import numpy as np
import phantoms
import pytest
from scipy import ndimage
from test_ranks import assert_same_on_all_ranks

# Arrays of spheres by Sangani and Acrivos, and of disks by Rayleigh, that fill 0.3.
SPHERES = 0.60567
DISKS = 0.53757998
CONDUCTING_DISKS = 1.65203601
PORE = "--select=0:124"


def measure(pixvem, command, image, options=""):
    """Along the first axis of the array, whose keys are at the top."""
    axis = "yz"[image.ndim - 2]
    np.save(pixvem.folder / "image.npy", image)
    flags = [f"--axis={axis}"] * (command != "stiffness")
    result = pixvem.result(command, "image.npy", *flags, *options.split())
    return result | result.get("axes", {}).get(axis, {})


def scanned(pores, blur=0.7, noise=0.04):
    """The pores are 50 and the rest is 200."""
    seen = ndimage.gaussian_filter(pores, blur)
    seen += np.random.default_rng(0).normal(0, noise, seen.shape)
    return np.round(200 - 150 * seen).clip(0, 255).astype(np.uint8)


def spheres(side=16):
    return phantoms.sphere_cell(side, 0.3, 6)


def disks(side=24):
    x = (np.arange(8 * side) + 0.5) / (8 * side) - 0.5
    outside = x[:, None] ** 2 + x**2 > 0.3 / np.pi
    return np.tile(outside.reshape(side, 8, side, 8).mean((1, 3)), (2, 2))


def pack(side=28, seed=3):
    return phantoms.pore_fractions(side, phantoms.sphere_centres(side, 5, 0.45, seed), 5, 3)


def assert_holds(result, value, half_width):
    low, high = result["specimen"]["interval"]
    assert low < value < high
    assert high - low < 2 * half_width * value


@pytest.mark.quick
def test_a_blurred_scan_is_restored(pixvem):
    result = measure(pixvem, "tortuosity", scanned(np.tile(spheres(), (1, 2, 2))), PORE)
    assert result["surface"]["model"] == "restored"
    assert result["settings"]["domain"]["select"] == "0:124"
    scanner = result["scanner"]
    assert scanner["levels"] == pytest.approx([50, 200], abs=1.5)
    assert scanner["blur"] == pytest.approx(0.7, abs=0.08)
    assert scanner["noise"] == pytest.approx(0.04, rel=0.15)
    assert result["porosity"] == pytest.approx(0.7, rel=0.005)
    assert result["specimen"]["value"] == pytest.approx(SPHERES, rel=0.01)
    assert result["specimen"]["tortuosity"] == pytest.approx(0.7 / SPHERES, rel=0.01)
    assert_holds(result, SPHERES, 0.07)


@pytest.mark.parametrize("options", ["", "--bounds", "--method=voxel", "--surface=smooth"])
def test_labels_stand_for_a_smooth_specimen(pixvem, options):
    result = measure(pixvem, "tortuosity", spheres() > 0.5, options)
    assert_holds(result, SPHERES, 0.07)
    assert result["specimen"]["budget"]["threshold"] == 0
    assert result["specimen"]["budget"]["discretisation"] == result["error_estimate"]


@pytest.mark.parametrize("surface", ["auto", "restored"])
@pytest.mark.parametrize(
    ("command", "options", "exact"),
    [
        ("tortuosity", PORE, DISKS),
        ("conductivity", "--material=0:124=1 --material=125:=10", CONDUCTING_DISKS),
    ],
)
def test_disks(pixvem, command, options, exact, surface):
    result = measure(pixvem, command, scanned(disks()), f"{options} --surface={surface}")
    assert (result["surface"]["model"] == "restored") == (surface == "restored")
    assert_holds(result, exact, 0.08 if command == "tortuosity" else 0.03)


def test_thin_features_in_2d_are_restored_unasked(pixvem):
    y, x = np.ix_(*[(np.arange(8 * 48) + 0.5) / 8] * 2)
    solid = (np.abs((y - 0.4 * x) % 12 - 6) < 0.7) & ((x - 24 * ((y - 0.4 * x) // 12)) % 48 < 36)
    pores = 1.0 - (solid | (np.hypot(x - 24, y - 24) < 6))
    fine, coarse = (pores.reshape(n, 384 // n, n, -1).mean((1, 3)) for n in (192, 48))
    expected = measure(pixvem, "tortuosity", scanned(fine, 0, 0), PORE)["effective_diffusivity"]
    result = measure(pixvem, "tortuosity", scanned(coarse, 0.5, 0.03), PORE)
    assert result["surface"]["model"] == "restored"
    assert result["effective_diffusivity"] == pytest.approx(expected, rel=0.1)


def test_an_image_that_is_made_of_pixels_has_no_specimen(pixvem):
    for command, options in ("tortuosity", ""), ("stiffness", "--material=1=1,0.3"):
        result = measure(pixvem, command, spheres(8) > 0.5, f"{options} --surface=pixels")
        assert "specimen" not in result
        assert "sample_scatter" in result


def test_a_threshold_moves_the_image_gradually_and_the_specimen_hardly(pixvem):
    for image in scanned(pack()), scanned(pack(), 0, 0):
        results = [
            measure(pixvem, "tortuosity", image, f"--select=0:{end}") for end in range(104, 145, 8)
        ]
        steps = np.diff([np.log(result["effective_diffusivity"]) for result in results])
        assert 0 < steps.min() < steps.max() < 1.5 * steps.min()
        values = [result["specimen"]["value"] for result in results]
        assert np.ptp(np.log(values)) < steps.sum() / 3
        doubts = [result["specimen"]["budget"]["threshold"] for result in results]
        assert doubts[0] > 3 * doubts[2]


@pytest.mark.parametrize("slope", [0.15, 0.5, 0.9])
def test_a_thin_slanting_wall_does_not_leak(pixvem, slope):
    z, y, x = np.ix_(*[(np.arange(4 * side) + 0.5) / 4 for side in (48, 14, 14)])
    distance = (z - 16 - slope * (x + 0.4 * y)) / np.sqrt(1 + 1.16 * slope**2)
    solid = (np.abs(distance) < 0.6) | ((z < 8) & (x < 7))  # the block shows the grey level
    pores = 1 - solid.reshape(48, 4, 14, 4, 14, 4).mean((1, 3, 5))
    result = measure(pixvem, "tortuosity", scanned(pores, 0.5, 0.02), PORE)
    assert not result["percolates"]
    assert result["specimen"]["interval"] == [0, 0]
    assert result["porosity"] == pytest.approx(pores.mean(), abs=0.006)


@pytest.mark.parametrize("shape", [(12, 20), (8, 8, 20)])
def test_the_sensitivity_of_layers(pixvem, shape):
    layer = np.broadcast_to(np.abs(np.arange(20) - 9.5) < 4, shape).astype(np.uint8)
    materials = "--material=0=1 --material=1=5"
    for image, command, options, exact in (
        (layer, "tortuosity", "", 2 / 8),
        (layer, "conductivity", materials, 2 * (5 - 1) / (12 + 8 * 5)),
        (layer.T, "conductivity", materials, 2 * (1 - 1 / 5) / (12 + 8 / 5)),
        (layer, "compress", "--material=1=7,0", 2 / 8),
    ):
        specimen = measure(pixvem, command, image, options)["specimen"]
        assert specimen["wall_sensitivity"] == pytest.approx(exact, rel=1e-3)
        # Each wall may be anywhere between two centres.
        assert 0.25 * exact < specimen["budget"]["resolution"] < 0.5 * exact


def test_compression_and_stiffness_against_a_finer_scan(pixvem):
    side, options = 18, "--material=125:=1,0.3"
    centres = phantoms.sphere_centres(side, 5, 0.5, 1)
    fine = scanned(1 - phantoms.pore_fractions(3 * side, 3 * centres, 15, 3), 0, 0)
    scan = scanned(1 - phantoms.pore_fractions(side, centres, 5, 4))
    modulus = measure(pixvem, "compress", fine, f"{options} --block=6")["apparent_modulus"]
    assert_holds(measure(pixvem, "compress", scan, options), modulus, 0.15)

    tensor = np.array(measure(pixvem, "stiffness", fine, f"{options} --block=6")["tensor"])
    specimen = measure(pixvem, "stiffness", scan, options)["specimen"]
    value, (low, high) = np.array(specimen["value"]), np.array(specimen["interval"])
    assert np.all((low <= value) & (value <= high))
    assert np.all(np.diag((low < tensor) & (tensor < high)))


@pytest.mark.parametrize(("shape", "blur"), [((64, 64), 2), ((20, 20, 20), 1.2)])
def test_the_scatter_is_that_between_samples(pixvem, shape, blur):
    options = "--material=0=1 --material=1=4 --surface=pixels --method=voxel"
    noises = np.random.default_rng(5).normal(size=(16, *shape))
    results = [
        measure(
            pixvem, "conductivity", ndimage.gaussian_filter(noise, blur, mode="wrap") > 0, options
        )
        for noise in noises
    ]
    values = np.array([result["effective_conductivity"] for result in results])
    said = np.median([result["sample_scatter"] for result in results])
    assert 1 / 1.5 < said / (values.std(ddof=1) / values.mean()) < 1.5


def test_a_uniform_material_has_no_doubt_and_no_scatter(pixvem):
    result = measure(pixvem, "conductivity", np.ones((7, 9, 11), np.uint8), "--material=1=3")
    assert result["specimen"]["interval"] == pytest.approx([3, 3])
    assert result["sample_scatter"] < 1e-6


def test_straight_channels_keep_their_tortuosity(pixvem):
    channels = np.broadcast_to(disks(8) < 0.5, (6, 16, 16))
    assert measure(pixvem, "tortuosity", channels)["specimen"]["tortuosity"] == pytest.approx(1)


def test_features_of_a_voxel_get_a_warning(pixvem):
    result = measure(pixvem, "tortuosity", phantoms.random_field(16, 0.6, 0.4, 0))
    assert any("not resolved" in warning for warning in result["warnings"])
    assert not measure(pixvem, "tortuosity", spheres() > 0.5)["warnings"]


def fine_grained(seed):
    """Features of two or three pixels, which a smooth boundary cuts into slivers."""
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(256, 256)), 9.6)
    solid = (field > -0.2 * field.std()).reshape(32, 8, 32, 8).mean((1, 3))
    return 250 - scanned(solid, 0.4, 0.03)


@pytest.mark.parametrize("seed", [14, 22])
def test_slivers_of_a_composite_are_stable(pixvem, seed):
    materials = "--material=0:124=1,0.35 --material=125:255=20,0.2"
    smooth, staircase = (
        measure(pixvem, "stiffness", fine_grained(seed), f"{materials} --surface={surface}")
        for surface in ("smooth", "pixels")
    )
    assert smooth["error_estimate"] < 0.05
    assert np.diag(smooth["tensor"]) == pytest.approx(np.diag(staircase["tensor"]), rel=0.1)


def test_unstable_slivers_of_a_porous_plane_get_a_warning(pixvem):
    options = "--material=125:255=1,0.3 --surface=smooth"
    result = measure(pixvem, "stiffness", fine_grained(28), options)
    assert any("--surface pixels is stable" in warning for warning in result["warnings"])
    assert np.isfinite(np.array(result["specimen"]["interval"], float)).all()


def test_the_summary_has_both_values_and_a_remedy(pixvem):
    np.save(pixvem.folder / "labels.npy", pack() > 0.5)
    summary = pixvem.run("tortuosity", "labels.npy", "--axis=z").stdout
    assert re.search(r"along z .* for the image", summary)
    assert re.search(r"specimen .* D_eff / D 0\.\d{2,3} \(0\.\d{2,3} to 0\.\d{2,3}\)", summary)
    assert re.search("mostly the resolution.* the grey image in place of labels", summary)
    assert "a larger box" in summary


def test_a_third_phase_is_not_restored_unasked(pixvem):
    pores = pack()
    pores[:, :, 14:] = 0.55 + 0.45 * pores[:, :, 14:]
    image, select = scanned(pores)[:16], "--select=0:80"
    result = measure(pixvem, "tortuosity", image, select)
    assert result["surface"]["model"] == "grey"
    assert not result["scanner"]["explains_image"]
    forced = measure(pixvem, "tortuosity", image, "--select=0:140 --surface=restored")
    assert any("third phase" in warning for warning in forced["warnings"])


@pytest.mark.parametrize(
    ("image", "options", "cause"),
    [
        (spheres() > 0.5, "", "these are labels"),
        (scanned(spheres()), "--select=100:150", "the selections have 2"),
        (scanned(spheres()), "--select=0:42", "not between the two grey levels"),
        (scanned(spheres()), f"{PORE} --method=voxel", "smooth surface"),
    ],
)
def test_what_cannot_be_restored(pixvem, image, options, cause):
    np.save(pixvem.folder / "image.npy", image)
    assert cause in pixvem.error("tortuosity", "image.npy", "--surface=restored", *options.split())


def test_a_periodic_scan_is_restored_across_its_sides(pixvem):
    image = np.roll(scanned(spheres()), (5, 9, 3), (0, 1, 2))
    result = measure(pixvem, "tortuosity", image, f"{PORE} --periodic")
    assert result["surface"]["model"] == "restored"
    assert np.diag(result["tensor"]) == pytest.approx([SPHERES] * 3, rel=0.015)


def test_what_is_outside_stays_out(pixvem):
    image = scanned(np.tile(spheres(), (1, 2, 2))).astype(np.float32)
    image[:, :16, :16] = np.nan
    result = measure(pixvem, "tortuosity", image, "--select=:125 --outside=nan")
    assert result["surface"]["model"] == "restored"
    assert result["effective_diffusivity"] == pytest.approx(SPHERES, rel=0.015)


def test_a_problem_file_can_restore(pixvem):
    y, x = np.ix_(*[(np.arange(320) + 0.5) / 8 - 20] * 2)
    disk = (x**2 + y**2 < 15**2).reshape(40, 8, 40, 8).mean((1, 3))
    np.save(pixvem.folder / "disk.npy", scanned(disk, noise=0))
    (pixvem.folder / "torsion.toml").write_text(
        '[domain]\nimage = "disk.npy"\nselect = "0:124"\nsurface = "restored"\n'
        "[equation]\nsource = 1\n[[boundary]]\ndirichlet = 0\n"
    )
    result = pixvem.result("solve", "torsion.toml")
    assert result["surface"]["model"] == "restored"
    assert result["integral"] == pytest.approx(np.pi * 15**4 / 8, rel=1e-3)


def test_ranks_restore_alike(pixvem):
    np.save(pixvem.folder / "scan.npy", scanned(np.tile(pack(16), (4, 1, 1))))
    assert_same_on_all_ranks(pixvem, "tortuosity", "scan.npy", PORE, "--axis=z")
