"""Profiles along an axis, several conducting phases, and axes that share their elements."""

import numpy as np
import pytest
from test_load_cases import run


def pores(side=20):
    return np.random.default_rng(1).random((side // 2,) * 3).repeat(2, 0).repeat(2, 1).repeat(2, 2)


@pytest.mark.quick
@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("options", [[], ["--periodic"]])
def test_each_layer_of_a_laminate_has_its_own_conductivity(pixvem, dimension, options):
    image = np.broadcast_to(np.repeat([1, 2, 3], 4), (4, 4, 12)[-dimension:])
    materials = "--material=1=2", "--material=2=0.5", "--material=3=7"
    result = run(pixvem, "conductivity", image, *materials, "--profile=3", *options)
    profile = result["axes"]["x"]["profile"]
    assert profile["edges"] == [0, 4, 8, 12]
    assert profile["effective_conductivity"] == pytest.approx([2, 0.5, 7], rel=1e-4)


def test_a_channel_that_narrows(pixvem):
    """Away from the step it is straight, and a closed pore counts as porosity."""
    image = np.zeros((48, 8, 8))
    image[:24, :4, :4] = image[24:, :2, :2] = image[:12, 6:, 6:] = 1
    along = run(pixvem, "tortuosity", image, "--axis=z", "--profile=4")["axes"]["z"]
    profile = along["profile"]
    assert profile["porosity"] == pytest.approx(np.array([20, 16, 4, 4]) / 64)
    assert profile["tortuosity"][::3] == pytest.approx([1.25, 1], rel=0.01)
    assert min(profile["tortuosity"][1:3]) > 1.005  # the step hinders on both sides
    assert 1 / np.mean(1 / np.array(profile["effective_diffusivity"])) == pytest.approx(
        along["effective_diffusivity"]
    )


def test_a_slit_that_narrows_has_the_permeabilities_of_its_widths(pixvem):
    image = np.zeros((160, 14))
    image[:80, 1:13] = image[80:, 4:10] = 1
    along = run(pixvem, "permeability", image, "--axis=y", "--profile=4")["axes"]["y"]
    exact = np.array([12, 6]) ** 3 / 12 / 14
    assert along["profile"]["permeability"][::3] == pytest.approx(exact, rel=0.02)


def test_several_phases_have_the_tortuosity_of_their_mean_diffusivity(pixvem):
    image = np.broadcast_to(np.repeat([1, 2], [2, 6]), (4, 4, 8))
    image = np.pad(image, [(0, 4), (0, 0), (0, 0)])
    axes = run(pixvem, "tortuosity", image, "--material=1=1", "--material=2=0.2")["axes"]
    mean, harmonic = 0.25 + 0.75 * 0.2, 1 / (0.25 + 0.75 / 0.2)
    assert (axes["x"]["tortuosity"], axes["y"]["tortuosity"]) == pytest.approx((mean / harmonic, 1))
    assert axes["y"]["effective_diffusivity"] == pytest.approx(mean / 2)


@pytest.mark.parametrize("has_own_parts", [False, True])
def test_all_axes_give_what_each_gives_alone(pixvem, has_own_parts):
    image = pores() < 0.6
    if has_own_parts:  # a rod that only conducts along x
        image[7:12, 7:12] = 0
        image[9, 9] = 1
    together = run(pixvem, "tortuosity", image, "--block=3")["axes"]
    for axis in "xyz":
        alone = run(pixvem, "tortuosity", image, "--block=3", f"--axis={axis}")["axes"][axis]
        assert together[axis].pop("flux_balance") < 1e-5
        assert together[axis] == pytest.approx({key: alone[key] for key in together[axis]})
