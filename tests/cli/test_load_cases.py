"""Shear, bending and torsion against beam theory, and what is derived from a stiffness."""

import json

import numpy as np
import pytest
from test_ranks import assert_same_on_all_ranks, launch

YOUNG, POISSON = 200, 0.25
SHEAR = YOUNG / (2 + 2 * POISSON)
SOLID = f"--material=1={YOUNG},{POISSON}"


def run(pixvem, command, image, *options):
    np.save(pixvem.folder / "image.npy", np.asarray(image, "u1"))
    return pixvem.result(command, "image.npy", "--surface=pixels", *options)


def beam(length=48):
    """6 along x and 4 along y, and off the middle of its image."""
    return np.pad(np.ones((length, 4, 6)), [(0, 0), (1, 3), (0, 2)])


@pytest.mark.quick
@pytest.mark.parametrize(
    ("load", "inertia"), [("bend-x", 6 * 4**3 / 12), ("bend-y", 4 * 6**3 / 12)]
)
def test_pure_bending(pixvem, load, inertia):
    result = run(pixvem, "compress", beam(12), SOLID, f"--load={load}", "--pixel-size=0.5")
    assert result["stiffness"] == pytest.approx(YOUNG * inertia / 12 * 0.5**3, rel=1e-4)
    assert result["reaction_moment"] == pytest.approx(result["stiffness"] * result["angle"])
    assert result["reaction_force"] < 1e-4 * result["reaction_moment"]


def test_two_materials_bend_about_their_neutral_axis_in_plane_strain(pixvem):
    layers = np.tile(np.repeat([1, 2], 4), (16, 1))
    materials = "--material=1=1,0.25", "--material=2=3,0.25"
    rigidity = 4 * 4**3 / 12 + 4 * (3**2 + 3 * 1**2)  # about x = 5
    result = run(pixvem, "compress", layers, *materials, "--load=bend-z")
    assert result["stiffness"] == pytest.approx(rigidity / (1 - 0.25**2) / 16, rel=1e-4)


def test_shear_is_that_of_timoshenkos_beam(pixvem):
    result = run(pixvem, "compress", beam(), SOLID, "--load=shear-x")
    compliance = 48**3 / (YOUNG * 4 * 6**3) + 48 / (5 / 6 * SHEAR * 24)
    assert result["stiffness"] == pytest.approx(1 / compliance, rel=0.03)  # the clamps stiffen it


@pytest.mark.parametrize("axis", "xz")
def test_torsion_is_saint_venants(pixvem, axis):
    odd = np.arange(1, 40, 2)
    constant = 6 * 4**3 / 3 * (1 - 128 / np.pi**5 * np.sum(np.tanh(odd * np.pi * 0.75) / odd**5))
    image = beam() if axis == "z" else beam().T
    result = run(pixvem, "compress", image, SOLID, "--load=torsion", f"--axis={axis}")
    assert result["stiffness"] == pytest.approx(SHEAR * constant / 48, rel=0.03)


def test_ranks_agree(pixvem):
    np.save(pixvem.folder / "beam.npy", beam(12).astype("u1"))
    assert_same_on_all_ranks(pixvem, "compress", "beam.npy", SOLID, "--load=torsion", "--block=2")


def test_a_point_is_read_off_on_the_rank_that_has_it(pixvem):
    np.save(pixvem.folder / "beam.npy", beam(12).astype("u1"))
    options = "--axis=z", "--block=2", "--at=1,2,3", "--at=1,2,9", "--at=1,0,9", "--json"
    points = json.loads(launch(pixvem, 2, "tortuosity", "beam.npy", *options).stdout)["points"]
    assert [point["u"] for point in points] == pytest.approx([0.75, 0.25, None], abs=1e-4)


def test_pistoias_parameters(pixvem):
    """Of two equal parts in series, the one of half the modulus has twice the strain."""
    image = np.repeat([1, 2], 4)[:, None] * np.ones(4)
    materials = "--material=1=100,0", "--material=2=200,0", "--failure-strain=0.01"
    for share, load in (0.3, 4), (0.7, 8):
        result = run(pixvem, "compress", image, *materials, f"--failure-share={share}")
        assert result["failure_load"] == pytest.approx(load, rel=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--load=shear-z", "axial, bend-x, bend-y, shear-x, shear-y, torsion"),
        ("--load=torsion --ends=frictionless", "needs --ends bonded"),
        ("--load=bend-x --ends=confined", "bonded or frictionless"),
        ("--failure-share=2", "between 0 and 1"),
        ("--force=1 --strain=0.01", "give one of them"),
        ("--force=0", "other than 0"),
        ("--caps=2,100,0.3", "leave nothing"),
        ("--caps=1", "LAYERS,E,nu"),
        ("--at=1,2", "X,Y,Z in 3D"),
    ],
)
def test_loads_that_cannot_be_applied(pixvem, options, message):
    np.save(pixvem.folder / "beam.npy", beam(4).astype("u1"))
    assert message in pixvem.error("compress", "beam.npy", SOLID, *options.split())


def test_engineering_constants_of_a_laminate(pixvem):
    layers = np.repeat([1, 2], 2)[:, None, None] * np.ones((4, 4))
    result = run(pixvem, "stiffness", layers, SOLID, f"--material=2=50,{POISSON}", "--periodic")
    young, poisson, shear = (
        result["engineering_constants"][k] for k in ("young", "poisson", "shear")
    )
    assert (young["x"], poisson["xy"], poisson["xz"]) == pytest.approx((125, POISSON, POISSON))
    assert (shear["xy"], shear["yz"]) == pytest.approx((125 / 2.5, 80 / 2.5))
    assert poisson["zx"] / young["z"] == pytest.approx(poisson["xz"] / young["x"])
    assert "engineering_constants" not in run(pixvem, "stiffness", layers, SOLID, "--periodic")


def side_by_side():
    return np.broadcast_to(np.repeat([1, 2], [2, 4]), (8, 4, 6))


@pytest.mark.quick
def test_a_force_is_shared_by_stiffness_and_scales_the_fields(pixvem):
    options = "--material=1=300,0.2", "--material=2=100,0.2", "--force=2", "--at=1,2,6", "--out=o"
    result = run(pixvem, "compress", side_by_side(), *options)
    strain = -2 / (8 * 300 + 16 * 100)
    assert (result["reaction_force"], result["strain"]) == pytest.approx((2, strain))
    for material, young, share in zip(result["materials"], (300, 100), (0.6, 0.4), strict=True):
        assert (material["load_share"], material["energy_share"]) == pytest.approx((share, share))
        assert material["mean_stress"]["zz"] == pytest.approx(young * strain)
        assert material["mean_von_mises"] == pytest.approx(-young * strain)
    (point,) = result["points"]
    assert point["displacement"][2] == pytest.approx(6 * strain)
    assert point["energy_density"] == pytest.approx(150 * strain**2)
    work = np.load(pixvem.folder / "o" / "energy_density.npy").sum()
    assert work == pytest.approx(-2 * 8 * strain / 2, rel=1e-5)
    assert np.load(pixvem.folder / "o" / "von_mises.npy").min() == pytest.approx(-100 * strain)


def test_a_moment_is_shared_by_rigidity(pixvem):
    options = "--material=1=300,0", "--material=2=100,0", "--load=bend-y", "--force=0.5"
    result = run(pixvem, "compress", side_by_side(), *options)
    rigidities = 4 * np.array([300 * (8 / 12 + 2 * 1.2**2), 100 * (64 / 12 + 4 * 1.8**2)])
    shares = [material["load_share"] for material in result["materials"]]
    assert shares == pytest.approx(rigidities / rigidities.sum(), rel=1e-4)
    assert result["angle"] == pytest.approx(0.5 * 8 / rigidities.sum(), rel=1e-4)


@pytest.mark.parametrize("solid", [["--material=1:=50,0"], ["--modulus=50*grey", "--poisson=0"]])
def test_caps_carry_the_load_to_uneven_ends(pixvem, solid):
    image = np.pad(np.ones((6, 4, 4)), [(2, 2), (0, 0), (0, 0)])
    result = run(pixvem, "compress", image, *solid, "--caps=2,200,0", "--profile=5")
    assert result["stiffness"] == pytest.approx(16 / (6 / 50 + 4 / 200), rel=1e-5)
    assert result["failure_load"] == pytest.approx(16 * 50 * 0.007, rel=1e-4)
    assert result["volume_fraction"] == pytest.approx(0.6)
    assert result["connected_volume_fraction"] == pytest.approx(0.6)
    assert result["materials"][1]["select"] == "caps"
    assert result["materials"][1]["energy_share"] == pytest.approx(1 / 7, rel=1e-4)
    relative = result["profile"]["relative_stiffness"]
    assert relative[0] == pytest.approx(4 * relative[2], rel=1e-4)


def test_a_point_in_void_has_no_values_and_a_warning(pixvem):
    result = run(pixvem, "tortuosity", beam(8), "--axis=z", "--at=1,2,2", "--at=1,0.5,2")
    inside, outside = result["points"]
    assert (inside["u"], inside["flux"][2]) == pytest.approx((0.75, 1 / 8))
    assert outside["u"] is None
    assert "x = 1, y = 0.5, z = 2" in result["warnings"][0]
