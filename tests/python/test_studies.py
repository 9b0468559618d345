"""Rows, studies and the commands that solve nothing."""

import pickle

import numpy as np
import pytest

import pixvem

RAMP = np.tile(10 * np.arange(24, dtype="u1"), (8, 1))


def test_slices_integer_axes_and_rows():
    result = pixvem.tortuosity(RAMP, slice(None, 50), axis=0, surface="pixels")
    assert result.axes[0].effective_diffusivity == pytest.approx(6 / 24)
    row = pickle.loads(pickle.dumps(result)).to_row()
    assert (row["axes.y.tortuosity"], row["shape.0"], row["warnings"]) == (pytest.approx(1), 24, "")
    assert not any(isinstance(value, list | dict) for value in row.values())


def test_a_study_has_the_rows_of_its_runs(tmp_path):
    arguments = dict(axis=0, surface="pixels")
    vary = {"threshold": range(60, 121, 60)}
    study = pixvem.study("tortuosity", RAMP, vary, select=slice(0, 50), out=tmp_path, **arguments)
    alone = pixvem.tortuosity(RAMP, "0:120", **arguments).to_row()
    assert study.table[1].keys() == alone.keys() | {"threshold", "failure"}
    assert study.table[1]["axes.y.effective_diffusivity"] == alone["axes.y.effective_diffusivity"]
    assert study.runs[0].porosity == pytest.approx(7 / 24)
    assert (tmp_path / "study.svg").exists()


def test_failed_runs_warn_and_a_study_without_any_other_raises():
    vary = {"subvolume": [8]}
    with pytest.warns(pixvem.ResultWarning, match="a run failed"):
        study = pixvem.study("morphology", RAMP, vary, select="0:50", values="grey")
    assert sum(run is None for run in study.runs) == 2
    with pytest.raises(pixvem.InputError, match="3 of 3 runs failed"):
        pixvem.study("morphology", RAMP, vary, select=5)
    with pytest.raises(pixvem.InputError, match="no property"):
        pixvem.study("solve", RAMP, vary)


def test_info_and_morphology_of_an_array():
    labels = np.digitize(RAMP, [60, 100])
    info = pixvem.info(labels, pixel_size="2um")
    assert (info.values[1], info.connectivity[1].spans, info.unit) == (32, ["y"], "um")
    result = pixvem.morphology(labels, pixel_size=2)
    assert result.phases[1].thickness == pytest.approx(8)
    with pytest.raises(pixvem.InputError, match="nothing was solved"):
        result.array()


def test_materials_take_mappings_and_arrays():
    layers = np.repeat([1, 2], 4)[:, None] * np.ones(4, int)
    along_y = np.broadcast_to([0.0, 2.0], (*layers.shape, 2))
    quarter_turn = [[0, -1, 0], [1, 0, 0], [0, 0, 1]]
    for turned in (
        dict(directions=along_y),
        dict(rotate={1: "z:90"}),
        dict(rotate={1: quarter_turn}),
    ):
        result = pixvem.conductivity(
            layers,
            {1: (4, 1, 1), 2: 2},
            "y",
            contact_resistance={(1, 2): 1},
            surface="pixels",
            **turned,
        )
        assert result.axes["y"].effective_conductivity == pytest.approx(8 / (1 + 2 + 1), rel=1e-5)


def test_a_result_saves_the_chosen_files_after_its_image_is_gone(tmp_path):
    np.save(path := tmp_path / "cube.npy", np.ones((4, 4, 4), "u1"))
    result = pixvem.compress(path, {1: (100, 0)}, force=8, at=[(2, 2, 2), (1, 1, 4)])
    assert [point.displacement[2] for point in result.points] == pytest.approx([-0.01, -0.02])
    path.unlink()
    result.save(tmp_path, write=["npy"], fields="energy_density")
    assert {file.name for file in tmp_path.iterdir()} == {
        "energy_density.npy",
        "report.html",
        "result.json",
    }
