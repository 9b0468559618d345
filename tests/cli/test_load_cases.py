"""Shear, bending and torsion against beam theory, and what is derived from a stiffness."""

import numpy as np
import pytest
from test_ranks import assert_same_on_all_ranks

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
