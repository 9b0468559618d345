"""Problems on images, with nothing else known of the boundary."""

import math

import numpy as np
import pytest
from problems import area_fractions, ends_held, save_png, solve, torsion
from scipy.ndimage import gaussian_filter

# Rayleigh's values for a square array of disks: area fraction, their conductivity, the array's.
DISK_ARRAYS = [
    (0.3, 0, 0.53757998),
    (0.3, 10, 1.65203601),
    (0.5, 0, 0.32465447),
    (0.5, 10, 2.41546738),
]


def ellipse_torsion(a, b):
    return math.pi * a**3 * b**3 / (4 * (a**2 + b**2))


@pytest.mark.parametrize(("samples", "tolerance"), [(1, 3e-3), (16, 1e-4)], ids=["binary", "grey"])
@pytest.mark.parametrize("angle", [0, 0.5])
def test_torsion_of_an_ellipse(pixvem, samples, tolerance, angle):
    a, b, c, s = 120.3, 71.6, math.cos(angle), math.sin(angle)

    def inside(x, y):
        x, y = x - 128.2, y - 127.7
        return ((c * x + s * y) / a) ** 2 + ((c * y - s * x) / b) ** 2 < 1

    image = save_png(pixvem.folder, area_fractions(inside, (256, 256), samples))
    result = solve(pixvem, torsion({"image": image, "select": "128:255"}))
    assert result["integral"] == pytest.approx(ellipse_torsion(a, b), rel=tolerance)
    assert result["warnings"] == []


@pytest.mark.quick
def test_oblong_pixels(pixvem):
    mask = area_fractions(lambda x, y: (x - 100) ** 2 + (3 * y - 100) ** 2 < 90**2, (200, 67))
    domain = {"image": save_png(pixvem.folder, mask), "pixel_size": [0.01, 0.03]}
    assert solve(pixvem, torsion(domain))["integral"] == pytest.approx(
        ellipse_torsion(0.9, 0.9), rel=5e-3
    )


def test_an_image_with_its_level_set_is_exact(pixvem):
    mask = area_fractions(lambda x, y: (x - 32) ** 2 + (y - 32) ** 2 < 32**2, (64, 64))
    domain = {"image": save_png(pixvem.folder, mask), "pixel_size": 1 / 32, "origin": [-1, -1]}
    result = solve(pixvem, torsion(domain | {"level_set": "x^2 + y^2 - 1"}))
    assert result["integral"] == pytest.approx(math.pi / 8, rel=1e-9)
    assert result["measure"] == pytest.approx(math.pi, rel=1e-9)
    assert result["max"] == pytest.approx(1 / 4, rel=1e-4)
    assert result["min"] == pytest.approx(0, abs=1e-9)


def test_the_image_border_is_a_straight_boundary(pixvem):
    mask = area_fractions(lambda x, y: (x - 100) ** 2 + y**2 < 90**2, (200, 100))
    domain = {"image": save_png(pixvem.folder, mask), "pixel_size": 1 / 90}
    half_disk = math.pi / 8 - 1 / math.pi
    assert solve(pixvem, torsion(domain))["integral"] == pytest.approx(half_disk, rel=3e-3)


@pytest.mark.parametrize(("fraction", "inclusion", "expected"), DISK_ARRAYS)
@pytest.mark.parametrize(
    ("source", "tolerance"), [("exact", 1e-6), ("grey", 1e-4), ("binary", 4e-3)]
)
def test_square_array_of_disks(pixvem, source, tolerance, fraction, inclusion, expected):
    square = fraction / math.pi
    if source == "exact":
        domain = {"box": [[0, 0], [1, 1]], "pixels": 128}
        places = [{"level_set": f"{square} - (x - 0.5)^2 - (y - 0.5)^2"}, {}]
    else:
        fractions = area_fractions(
            lambda x, y: (x - 64) ** 2 + (y - 64) ** 2 < square * 128**2,
            (128, 128),
            16 if source == "grey" else 1,
        )
        domain = {"image": save_png(pixvem.folder, fractions)}
        places = [{"select": "0:127"}, {"select": "128:255"}]
    materials = [places[0], places[1] | {"conductivity": inclusion}] if inclusion else places[:1]
    result = solve(pixvem, {"domain": domain, "material": materials, "boundary": ends_held(1, 0)})
    assert result["boundaries"][0]["flux"] == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("order", [2, 6])
def test_noise_stays_within_the_maximum_principle(pixvem, seed, order):
    # Every feature is too thin for the correction. On the whole square, u peaks at 0.0737.
    mask = np.random.default_rng(seed).random((32, 32)) < 0.55 + 0.1 * seed
    domain = {"image": save_png(pixvem.folder, mask), "pixel_size": 1 / 32}
    result = solve(pixvem, torsion(domain), method__order=order)
    assert 0 < result["max"] < 0.0737 / 4
    assert result["min"] > -result["max"]
    assert result["integral"] > 0


@pytest.mark.parametrize("seed", range(3))
def test_fluxes_balance_on_fine_structure_at_high_contrast(pixvem, seed):
    # Single pixels at the border have wide gaps, where rounding grows most.
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=(2, 64, 48)), (0, 1, 1))
    labels = np.where(noise[0] > 0.1, 0, 1 + (noise[1] > 0))
    problem = {
        "domain": {"image": save_png(pixvem.folder, labels / 255)},
        "material": [{"select": v, "conductivity": k} for v, k in enumerate([1, 1e-3, 1e3])],
        "boundary": ends_held(1, 0),
    }
    inflow, outflow = (entry["flux"] for entry in solve(pixvem, problem)["boundaries"])
    assert inflow == pytest.approx(-outflow, rel=1e-6)
    conductivities = np.choose(labels, [1, 1e-3, 1e3])
    assert 1 / np.mean(1 / conductivities) < inflow * 48 / 64 < np.mean(conductivities)


def test_a_binary_image_limits_the_tolerance(pixvem, examples):
    result = pixvem.result("solve", examples / "gear.toml", "--tolerance", 1e-6)
    assert not result["tolerance_met"]
    assert "the image's resolution is the limit" in result["warnings"][-1]


def test_the_result_does_not_depend_on_threads(pixvem, examples):
    one, two = (pixvem.result("solve", examples / "composite.toml", "--threads", n) for n in (1, 2))
    assert (one["settings"]["threads"], two["settings"]["threads"]) == (1, 2)
    assert one["boundaries"][0]["flux"] == pytest.approx(two["boundaries"][0]["flux"], rel=1e-12)


@pytest.mark.parametrize(
    ("name", "select"),
    [
        ("lung_slice.png", "255"),
        ("micrograph.png", "0:119"),
        ("micrograph.png", "120:255"),
        ("bone_slices/3155_D_4_bc_0020.tif", "64:255"),
    ],
)
def test_orders_agree_on_scans(pixvem, scans, name, select):
    problem = torsion({"image": scans / name, "select": select})
    low, high = (solve(pixvem, problem, method__order=order) for order in (2, 4))
    assert low["integral"] == pytest.approx(high["integral"], rel=0.01)
    assert high["min"] > -0.05 * high["max"]


def scan_problems(scans):
    micrograph = {"image": scans / "micrograph.png"}
    dark, bright = {"select": "0:119"}, {"select": "120:255"}
    return {
        "conductor": {
            "domain": micrograph,
            "material": [dark, bright | {"conductivity": 10}],
            "boundary": ends_held(1, 0),
        },
        "elastic": {
            "domain": micrograph,
            "equation": {"type": "elasticity", "poisson": 0.3},
            "material": [dark | {"young": 1}, bright | {"young": 10}],
            "boundary": ends_held([0, 0], [1, "free"]),
        },
        "cathode": {
            "domain": {"image": scans / "nmc_cathode.tif", "crop": "0:301,0:301,120:121"},
            "material": [{"select": v, "conductivity": k} for v, k in enumerate([1, 0.1, 10])],
            "boundary": ends_held(1, 0),
        },
    }


@pytest.mark.parametrize(
    ("name", "weakest"), [("conductor", 1), ("elastic", 1 / (1 - 0.3**2)), ("cathode", 0.1)]
)
def test_materials_on_scans_balance_and_converge(pixvem, scans, name, weakest):
    def ends(result):
        return [np.ravel(b.get("flux", b.get("force")))[0] for b in result["boundaries"]]

    problem = scan_problems(scans)[name]
    default = solve(pixvem, problem)
    halved = solve(pixvem, problem, method__block=default["settings"]["method"]["block"] // 2)
    inflow, outflow = ends(default)
    assert weakest < abs(inflow) < 10  # the samples are square
    assert inflow == pytest.approx(-outflow, rel=1e-6)
    assert inflow == pytest.approx(ends(halved)[0], rel=0.01)
