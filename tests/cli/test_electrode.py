"""The electrode tortuosity, against transmission lines and finite volumes."""

import numpy as np
import phantoms
import pytest
from references import converged_electrode
from test_ranks import assert_same_on_all_ranks
from test_specimen_value import measure


def tortuosity(pixvem, pores, options=""):
    return measure(pixvem, "electrode", pores, options)


@pytest.mark.quick
@pytest.mark.parametrize("dimension", [2, 3])
def test_straight_channels_give_one_in_any_unit(pixvem, dimension):
    section = np.pad(np.ones((2,) * (dimension - 1), bool), 2)
    pores = np.broadcast_to(section, (40, *section.shape))
    sizes = ",".join(["0.002"] * (dimension - 1) + ["0.005"])
    result = tortuosity(pixvem, pores, f"--pixel-size={sizes}")
    assert result["electrode_tortuosity"] == pytest.approx(1, rel=1e-3)


def test_dead_ends_count_and_the_separator_is_at_the_low_end(pixvem):
    """A pore of the depth d has R = d / (3 a), and so τ = (d / L)²."""
    pores = np.zeros((80, 6), bool)
    pores[:60, 2] = True
    result = tortuosity(pixvem, pores)
    assert result["electrode_tortuosity"] == pytest.approx(0.75**2, rel=0.02)
    sealed = tortuosity(pixvem, pores[::-1])
    assert (sealed["electrode_tortuosity"], sealed["connected_porosity"]) == (None, 0)
    assert "no pore reaches" in sealed["warnings"][0]


@pytest.mark.parametrize("seed", range(2))
def test_a_pack_is_within_its_estimate_of_split_voxels(pixvem, seed):
    pores = phantoms.sphere_pack(14, 3, 0.45, seed)
    result = tortuosity(pixvem, pores)
    error = result["electrode_tortuosity"] / converged_electrode(pores) - 1
    assert abs(error) < min(result["error_estimate"], 0.02)


def test_the_voxel_method_gives_taufactors_value(pixvem):
    """TauFactor 1.2.1 gave this with its ElectrodeSolver."""
    result = tortuosity(pixvem, phantoms.sphere_pack(24, 4, 0.45, 1), "--method=voxel")
    assert result["electrode_tortuosity"] == pytest.approx(2.551, rel=0.01)


def test_the_outside_is_no_wall(pixvem):
    pores = np.ones((12, 8, 8), "u1")
    np.save(pixvem.folder / "open.npy", np.pad(pores, [(0, 0), (0, 0), (2, 2)], constant_values=9))
    pores[:, 2:6, 2:6] = 0
    np.save(pixvem.folder / "rod.npy", pores)
    assert "no wall" in pixvem.error("electrode", "open.npy", "--select=1", "--outside=9")
    pores[:, 0, 0] = 9
    rounded = tortuosity(pixvem, pores, "--select=1 --outside=9")
    assert rounded["porosity"] == pytest.approx(47 / 63)


def test_ranks_agree(pixvem):
    np.save(pixvem.folder / "pack.npy", phantoms.sphere_pack(16, 3, 0.5, 2))
    assert_same_on_all_ranks(pixvem, "electrode", "pack.npy", "--block=4")


def test_macmullin_and_bruggeman_of_straight_channels(pixvem):
    result = measure(pixvem, "tortuosity", np.tile([True, False, False, False], (8, 2)))
    assert (result["macmullin_number"], result["bruggeman_exponent"]) == pytest.approx((4, 1))
