"""Tortuosity, conductivity, stiffness and the compression test."""

import numpy as np
import phantoms
import pytest
from problems import area_fractions, save_png, with_quick
from scipy import sparse

METHODS = pytest.mark.parametrize("method", ["vem", "voxel"])


def measure(pixvem, command, volume, options=""):
    np.save(pixvem.folder / "volume.npy", volume)
    return pixvem.result(command, "volume.npy", *options.split())


def diffusivity(pixvem, volume, options=""):
    result = measure(pixvem, "tortuosity", volume, f"--axis z {options}")
    return result["axes"]["z"]["effective_diffusivity"]


def grey(fractions):
    return np.round(255 * fractions).astype(np.uint8)


def isotropic_tensor(young, poisson):
    mu = young / (2 + 2 * poisson)
    tensor = np.diag([2.0 * mu] * 3 + [mu] * 3)
    tensor[:3, :3] += 2 * mu * poisson / (1 - 2 * poisson)
    return tensor


def network_conductivity(links, axis):
    """Of a periodic grid of resistors. links[a] joins each node to the next along axis a."""
    nodes = np.arange(links[0].size).reshape(links[0].shape)
    identity = sparse.identity(nodes.size, format="csr")
    steps = sparse.vstack([identity[np.roll(nodes, -1, a).ravel()] - identity for a in range(3)])
    roots = np.sqrt(np.ravel(links))
    mean_steps = np.repeat(np.eye(3)[axis], nodes.size)
    residual = sparse.linalg.lsqr(sparse.diags(roots) @ steps, roots * mean_steps)[3]
    return residual**2 / nodes.size


def network_bounds(conductivities, axis, periodic):
    """On the staircase's value. Nodes in the voxels bound it from below, as their fluxes are
    admissible, and nodes on the corners from above, as their values are."""
    k = np.maximum(conductivities, 1e-30)
    if not periodic:
        k = np.pad(k, [(0, side) for side in k.shape], "symmetric")
    in_series = [2 / (1 / k + 1 / np.roll(k, -1, a)) for a in range(3)]
    pairs = [k + np.roll(k, 1, (a + 1) % 3) for a in range(3)]
    around_edges = [(pair + np.roll(pair, 1, (a + 2) % 3)) / 4 for a, pair in enumerate(pairs)]
    return network_conductivity(in_series, axis), network_conductivity(around_edges, axis)


@pytest.mark.quick
@METHODS
def test_a_channel_is_open_along_its_axis_alone(pixvem, method):
    volume = np.full((12, 10, 14), 255, np.uint8)
    volume[3:6, 2:7] = 0
    volume[8:10, 3:5, 4:9] = 0  # an island
    volume[:, 8:] = 2
    result = measure(pixvem, "tortuosity", volume, f"--select 0 --method {method}")
    assert result["porosity"] == pytest.approx(230 / 1680)
    along = result["axes"]["x"]
    assert along["percolating_porosity"] == pytest.approx(1 / 8)
    assert along["effective_diffusivity"] == pytest.approx(1 / 8, rel=1e-9)
    assert along["tortuosity"] == pytest.approx(230 / 210, rel=1e-9)
    for axis in "yz":
        across = result["axes"][axis]
        assert (across["effective_diffusivity"], across["tortuosity"]) == (0, None)
        assert not across["percolates"]
        assert any(f"blocked along {axis}" in warning for warning in result["warnings"])


@pytest.mark.parametrize(
    "pages", with_quick([slice(0, 9), slice(2, 9)], slice(0, 9)), ids=["dead end", "cavity"]
)
@pytest.mark.parametrize("dimension", [2, 3])
def test_a_pore_that_stops_short_conducts_nothing(pixvem, dimension, pages):
    volume = np.zeros((12,) * dimension, bool)
    volume[pages, 3:7] = True
    axis = "yz"[dimension - 2]
    result = measure(pixvem, "tortuosity", volume, f"--axis {axis} --out results")
    assert result["axes"][axis]["effective_diffusivity"] == 0
    assert result["axes"][axis]["tortuosity"] is None
    assert "blocked" in result["warnings"][-1]


def test_only_faces_conduct(pixvem):
    volume = np.zeros((8, 8, 8), bool)
    volume[:4, :4] = volume[4:, 4:] = True
    assert diffusivity(pixvem, volume) == 0


@METHODS
@pytest.mark.parametrize("shape", [(40, 40, 40), (2, 2, 2), (30, 9), (19, 35, 1)])
def test_all_pore_has_tortuosity_one(pixvem, shape, method):
    result = measure(
        pixvem, "tortuosity", np.zeros(shape, np.uint8), f"--select 0 --method {method}"
    )
    assert list(result["axes"]) == list("xyz"[: len(shape)])
    for axis in result["axes"].values():
        assert axis["tortuosity"] == pytest.approx(1, abs=1e-9)
        assert axis["error_estimate"] < 1e-8


def test_a_long_box_converges_like_a_cube(pixvem):
    pack = phantoms.sphere_pack(140, 7, 0.5, seed=1)
    cube, box = (
        measure(pixvem, "tortuosity", pack[:75, :length, :75], "--axis y") for length in (75, 140)
    )
    assert box["solver"]["iterations"] <= 1.3 * cube["solver"]["iterations"]
    assert box["axes"]["y"]["flux_balance"] < 1e-4


def test_a_mask_gives_one_result_however_it_is_stored(pixvem):
    mask = phantoms.sphere_pack(20, 4, 0.6, seed=2)
    forms = mask, mask.astype(np.uint8), 255 * mask.astype(np.uint8), mask.astype(np.float32)
    assert len({diffusivity(pixvem, form) for form in forms}) == 1


def test_long_voxels_are_as_repeated_slices(pixvem):
    mask = phantoms.random_field(20, 2, 0.7, seed=3)[:4]
    long = measure(pixvem, "tortuosity", mask, "--pixel-size 1,1,25")
    repeated = measure(pixvem, "tortuosity", mask.repeat(25, 0))
    for axis in "xyz":
        for result in long, repeated:  # long voxels resolve less
            del result["axes"][axis]["specimen"]
        assert long["axes"][axis] == pytest.approx(repeated["axes"][axis], rel=1e-6, abs=1e-6)


@METHODS
@pytest.mark.parametrize("periodic", with_quick(["", "--periodic"], "--periodic"))
@pytest.mark.parametrize("shape", [(10, 7, 9), (10, 9)])
def test_layers_in_series_and_in_parallel(pixvem, shape, periodic, method):
    layers = np.zeros(shape, np.uint8)
    layers[3:8] = 9
    options = f"--material 0=1 --material 9=10 --method {method} --block 4 {periodic}"
    result = measure(pixvem, "conductivity", layers, options)
    values = [axis["effective_conductivity"] for axis in result["axes"].values()]
    assert values == pytest.approx([5.5] * (len(shape) - 1) + [20 / 11], rel=1e-8)
    if periodic:
        assert np.array(result["tensor"]) == pytest.approx(np.diag(values), abs=1e-8)


def test_a_diagonal_channel_winds_through_a_periodic_cell(pixvem):
    z, _, x = np.indices((12, 12, 12))
    volume = (x - z) % 12 < 4
    volume[:, 6:] = False
    result = measure(pixvem, "tortuosity", volume, "--periodic")
    assert [axis["percolates"] for axis in result["axes"].values()] == [True, False, True]
    tensor = np.array(result["tensor"])
    # Between a straight channel that fits in the staircase, and one with as much pore.
    assert 3 / 48 < tensor[0, 0] < 4 / 48
    assert tensor == pytest.approx(tensor[0, 0] * np.outer([1, 0, 1], [1, 0, 1]), abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_random_volumes_match_split_voxels(pixvem, seed):
    """Within the estimate, and whichever way the volume is turned."""
    volume = phantoms.random_field(24, 1.5 + seed / 2, 0.55, seed)
    result = measure(pixvem, "tortuosity", volume, "--axis z")["axes"]["z"]
    value = result["effective_diffusivity"]
    converged = phantoms.extrapolate(
        [diffusivity(pixvem, phantoms.split_voxels(volume, n), "--method voxel") for n in (1, 2, 3)]
    )
    assert abs(value / converged - 1) < min(0.02, result["error_estimate"])
    turned = measure(pixvem, "tortuosity", volume.transpose(1, 2, 0), "--axis x")["axes"]["x"]
    assert turned["effective_diffusivity"] == pytest.approx(value, rel=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_noise_keeps_between_two_resistor_networks(pixvem, seed):
    """On any labels, shape, block and surface, and the same for both solvers."""
    random = np.random.default_rng(seed)
    volume = random.integers(0, 3, random.integers(3, 12, 3)).astype(np.uint8)
    options = f"--material 1=1 --material 2=30 --block {1 + seed % 4}"
    periodic = seed % 3 == 0
    options += " --surface smooth" * (seed % 2) + " --periodic" * periodic
    direct, iterative = (
        measure(pixvem, "conductivity", volume, f"{options} --solver {solver}")["axes"]
        for solver in ("direct", "iterative")
    )
    for index, axis in enumerate("zyx"):
        value = direct[axis]["effective_conductivity"]
        low, high = network_bounds(np.choose(volume, [0, 1, 30]), index, periodic)
        assert low < value < high
        assert iterative[axis]["effective_conductivity"] == pytest.approx(value, rel=1e-7)


@pytest.mark.parametrize(("conductivity", "exact"), [(0, 0.60567), (10, 1.88767)])
@pytest.mark.parametrize(("samples", "tolerance"), [(8, 2e-3), (1, 1e-2)], ids=["grey", "binary"])
def test_the_cubic_array_of_spheres(pixvem, samples, tolerance, conductivity, exact):
    cell = grey(phantoms.sphere_cell(32, 0.3, samples))
    options = f"--material 0:127={conductivity} --material 128:255=1 --surface smooth --axis x"
    result = measure(pixvem, "conductivity", cell, options)
    assert result["surface"]["model"] == (
        "binary" if samples == 1 else "grey" if conductivity else "fractions"
    )
    assert result["axes"]["x"]["effective_conductivity"] == pytest.approx(exact, rel=tolerance)


def test_a_grey_sphere_pack_has_the_value_of_its_smooth_geometry(pixvem):
    centres = phantoms.sphere_centres(32, 6, 0.35, seed=11)
    coarse, fine = (
        diffusivity(
            pixvem,
            grey(phantoms.pore_fractions(32 * n, n * centres, 6 * n, 8 // n)),
            "--select 128:",
        )
        for n in (1, 4)
    )
    assert coarse == pytest.approx(fine, rel=0.015)


def test_a_thin_wall_in_a_grey_image_stays_shut(pixvem):
    fractions = phantoms.sphere_cell(24, 0.3, 4)
    fractions[1:3] = [[[0.3]], [[0.2]]]
    assert diffusivity(pixvem, grey(fractions), "--select 128:") == 0


@pytest.mark.parametrize("periodic", ["", "--periodic"])
def test_the_square_array_of_disks(pixvem, periodic):
    outside = lambda x, y: (x - 64) ** 2 + (y - 64) ** 2 > 0.3 / np.pi * 128**2  # noqa: E731
    image = save_png(pixvem.folder, area_fractions(outside, (128, 128), 16))
    result = pixvem.result("tortuosity", image, "--select", "128:255", *periodic.split())
    assert result["porosity"] == pytest.approx(0.7, rel=1e-4)
    assert result["axes"]["y"]["effective_diffusivity"] == pytest.approx(0.53757998, rel=1e-4)


def test_smoothing_keeps_a_wall_and_a_channel_of_one_voxel(pixvem):
    wall = np.ones((12, 12, 12), bool)
    wall[5] = False
    assert diffusivity(pixvem, wall, "--surface smooth") == 0
    slit = (~wall).transpose(1, 0, 2)
    assert diffusivity(pixvem, slit, "--surface smooth") == pytest.approx(1 / 12, rel=0.05)


@pytest.mark.parametrize("contrast", [1e6, 1e-6])
def test_high_contrast_converges(pixvem, contrast):
    pack = phantoms.sphere_pack(30, 5, 0.8, seed=4)
    options = f"--material 1=1 --material 0={contrast} --axis z --solver"
    iterative, direct = (
        measure(pixvem, "conductivity", pack, f"{options} {solver}")
        for solver in ("iterative", "direct")
    )
    assert iterative["axes"]["z"]["flux_balance"] < 1e-3
    values = [run["axes"]["z"]["effective_conductivity"] for run in (iterative, direct)]
    assert values[0] == pytest.approx(values[1], rel=1e-6)


@pytest.mark.parametrize(
    "options",
    ["compress --material=1=1,0.3", "stiffness --material=0=300,0.3 --material=1=1,0.3 --periodic"],
)
def test_the_multigrid_converges_on_trilinear_elements_that_are_free_to_move(pixvem, options):
    command, options = options.split(" ", 1)
    pack = phantoms.sphere_pack(10, 2, 0.7, seed=4)
    iterative, direct = (
        measure(pixvem, command, pack, f"{options} --method=voxel --solver={solver}")
        for solver in ("iterative", "direct")
    )
    key = "tensor" if command == "stiffness" else "apparent_modulus"
    assert np.array(iterative[key]) == pytest.approx(np.array(direct[key]), rel=1e-6, abs=1e-5)


@pytest.mark.quick
@pytest.mark.parametrize("dimension", [2, 3])
def test_a_tolerance_refines(pixvem, dimension):
    volume = phantoms.random_field(24, 2, 0.8, seed=5)[(0,) * (3 - dimension)]
    first = measure(pixvem, "tortuosity", volume, "--axis x --block 4")["axes"]["x"]
    tolerance = first["error_estimate"] / 3
    result = measure(pixvem, "tortuosity", volume, f"--axis x --block 4 --tolerance {tolerance}")
    assert result["tolerance_met"]
    assert result["axes"]["x"]["error_estimate"] <= tolerance
    assert result["axes"]["x"]["unknowns"] > first["unknowns"]


@METHODS
@pytest.mark.parametrize("periodic", ["", "--periodic"])
@pytest.mark.parametrize("shape", with_quick([(5, 9, 6), (7, 12)], (7, 12)))
def test_a_homogeneous_block_has_the_isotropic_tensor(pixvem, shape, periodic, method):
    options = f"--material 1=210,0.3 --method {method} --pixel-size 0.5 {periodic}"
    tensor = measure(pixvem, "stiffness", np.ones(shape, np.uint8), options)["tensor"]
    kept = range(6) if len(shape) == 3 else [0, 1, 5]
    assert np.array(tensor) == pytest.approx(
        isotropic_tensor(210, 0.3)[np.ix_(kept, kept)], abs=1e-7
    )


@pytest.mark.quick
@METHODS
def test_a_laminate_has_backus_averages(pixvem, method):
    layers = np.zeros((10, 4, 5), np.uint8)
    layers[2:7] = 1
    options = f"--material 0=1,0.2 --material 1=30,0.4 --periodic --block 4 --method {method}"
    tensor = np.array(measure(pixvem, "stiffness", layers, options)["tensor"])
    parts = np.array([isotropic_tensor(1, 0.2).diagonal(), isotropic_tensor(30, 0.4).diagonal()])
    assert tensor.diagonal()[2:5] == pytest.approx(1 / np.mean(1 / parts[:, 2:5], axis=0))
    assert tensor[5, 5] == pytest.approx(parts[:, 5].mean())


@pytest.mark.quick
@METHODS
def test_a_column_under_each_kind_of_ends(pixvem, method):
    volume = np.zeros((12, 8, 8), np.uint8)
    volume[:, 2:6, 1:7] = 1
    volume[4:6, 7, 7] = 1  # a loose speck
    options = f"--material 1=1000,0.3 --pixel-size 0.5 --method {method} --solver direct --ends"
    free, sliding, bonded = (
        measure(pixvem, "compress", volume, f"{options} {ends}")
        for ends in ("frictionless", "fixed-sliding", "bonded")
    )
    force = 1000 * 0.01 * 6
    assert free["reaction_force"] == pytest.approx(force)
    assert free["stiffness"] == pytest.approx(force / 0.06)
    assert free["apparent_modulus"] == pytest.approx(1000 * 24 / 64)
    assert free["failure_load"] == pytest.approx(0.7 * force, rel=1e-4)  # a field, not an energy
    assert free["volume_fraction"] == pytest.approx(290 / 768)
    assert free["stiffness"] < sliding["stiffness"] < bonded["stiffness"]
    assert bonded["force_balance"] < 1e-6
    confined = measure(pixvem, "compress", np.ones((6, 9), bool), f"{options} confined")
    assert confined["apparent_modulus"] == pytest.approx(isotropic_tensor(1000, 0.3)[0, 0])


@METHODS
def test_moduli_from_grey_values_add_up_across_the_load(pixvem, method):
    volume = np.tile(np.random.default_rng(6).integers(50, 200, (9, 9), np.uint8), (9, 1, 1))
    options = f"--select 60: --modulus 2*grey^1.5 --poisson 0.25 --block 3 --method {method}"
    result = measure(pixvem, "compress", volume, options)
    assert result["apparent_modulus"] == pytest.approx(
        np.mean(2 * volume**1.5 * (volume >= 60)), rel=1e-7
    )


def test_a_job_that_cannot_fit_is_refused_with_one_that_can(pixvem):
    np.save(pixvem.folder / "volume.npy", phantoms.sphere_pack(64, 8, 0.6, seed=7))
    command = "tortuosity", "volume.npy", "--axis=z", "--max-memory=0.15"
    remedy = pixvem.error(*command, "--block=1").split(". ")[1].split(" would fit")[0]
    assert pixvem.result(*command, *remedy.split())["memory_estimate"] < 0.15e9


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("tortuosity", "suggested threshold"),
        ("tortuosity --select 300", "has no pixel"),
        ("tortuosity --select 0:99 --axis w", "--axis"),
        ("tortuosity --select 0:99 --method voxel --surface smooth", "staircase"),
        ("conductivity", "--material"),
        pytest.param("conductivity --material 0:99=1,5", "decimal point", marks=pytest.mark.quick),
        ("conductivity --material 0:99=-1", "negative"),
        ("conductivity --material 0:99=1 --material 99:255=2", "overlap"),
        ("stiffness --material 0:99=210", "E,nu"),
        ("stiffness --material 0:99=210,0.5", "below 0.5"),
        ("compress --material 0:99=210,0.3 --ends glued", "fixed-sliding"),
        ("compress --material 0:99=210,0.3 --strain 0", "--strain"),
        ("compress --material 0:99=210,0.3 --axis all", "one axis"),
        pytest.param(
            "compress --select 0:99 --modulus grey-50", "must be positive", marks=pytest.mark.quick
        ),
        ("compress --select 0:99 --modulus x", "called grey"),
    ],
)
def test_bad_input_is_named(pixvem, arguments, message):
    np.save(
        pixvem.folder / "grey.npy", np.random.default_rng(8).integers(0, 256, (8, 8, 8), np.uint8)
    )
    command, *options = arguments.split()
    assert message in pixvem.error(command, "grey.npy", *options)


@pytest.mark.parametrize(
    ("scan", "options", "porosity", "by_voxels", "converged"),
    [
        (
            "nmc_cathode.tif",
            "--crop 0:96,0:96,0:96 --select 0 --axis z",
            0.414734,
            0.163156,
            0.16889,
        ),
        ("fiberform_grey.tif", "--select 0:89 --axis x", 0.83286, 0.634374, 0.64227),
    ],
)
def test_diffusivities_of_real_scans(pixvem, scans, scan, options, porosity, by_voxels, converged):
    command = "tortuosity", scans / scan, *options.split(), "--surface=pixels"
    ours, classical = (pixvem.result(*command, "--method", name) for name in ("vem", "voxel"))
    (value,), (old,) = ours["axes"].values(), classical["axes"].values()
    assert ours["porosity"] == pytest.approx(porosity, abs=1e-5)
    assert old["effective_diffusivity"] == pytest.approx(by_voxels, rel=1e-3)
    assert value["effective_diffusivity"] == pytest.approx(converged, rel=0.01)
    assert 4 * ours["unknowns"] < classical["unknowns"]


def test_cast_iron(pixvem, scans):
    raw = scans / "ggg40_100.raw", "--shape=100,100,100", "--dtype=uint8", "--periodic"
    heat = pixvem.result("conductivity", *raw, "--material=87=129.0", "--material=182=80.4")
    assert heat["tensor"][0][0] == pytest.approx(85.2493, rel=0.02)
    solid = pixvem.result("stiffness", *raw, "--material=87=39.7,0.2225", "--material=182=210,0.3")
    assert solid["tensor"][1][1] == pytest.approx(233.161, rel=0.02)


@pytest.mark.parametrize("method", ["fem-q", "fem-p"])
def test_finite_elements_measure_a_2d_image_with_an_island(pixvem, method):
    image = np.zeros((9, 6), np.uint8)
    image[:, :2], image[4, 4] = 1, 1
    np.save(pixvem.folder / "image.npy", image)
    options = "image.npy", "--method", method, "--surface=pixels", "--axis=y"
    result = pixvem.result("tortuosity", *options, "--order=1")
    assert result["unknowns"] == 3 * 10  # the corners of the channel's pixels
    assert result["porosity"] == pytest.approx(19 / 54)
    assert result["axes"]["y"]["effective_diffusivity"] == pytest.approx(2 / 6)
    assert "orders 1 to" in pixvem.error("tortuosity", *options, "--order=8")
    result = pixvem.result("compress", *options, "--order=1", "--material=1=5,0", "--ends=bonded")
    assert result["apparent_modulus"] == pytest.approx(5 * 2 / 6)
    assert result["failure_load"] == pytest.approx(5 * 2 * 0.007)
