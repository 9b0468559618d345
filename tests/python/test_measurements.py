"""The properties of arrays, against closed forms and against the command line."""

import json
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pixvem


def channel():
    """A straight pore along z, a quarter of the cross-section."""
    pore = np.zeros((6, 8, 12), bool)
    pore[:, 2:6, 3:9] = True
    return pore


def gyroid(shape):
    z, y, x = np.indices(shape) * 0.4
    level = np.sin(x) * np.cos(y) + np.sin(y) * np.cos(z) + np.sin(z) * np.cos(x)
    return (level > 0).astype(np.uint8)


def without_circumstances(result):
    del result["seconds"]
    result["settings"]["domain"].pop("image", None)
    return result


@pytest.mark.parametrize(
    ("command", "arguments", "flags"),
    [
        ("tortuosity", dict(select=0, axis="z"), "--select 0 --axis z"),
        (
            "tortuosity",
            dict(axis=1, method="voxel", pixel_size=(1, 2, 3), crop="1:11,0:12,2:9"),
            "--axis y --method voxel --pixel-size 1,2,3 --crop 1:11,0:12,2:9",
        ),
        (
            "tortuosity",
            dict(axis="z", outside="cylinder", values="labels", pixel_size="5um", method="voxel"),
            "--axis z --outside cylinder --values labels --pixel-size 5um --method voxel",
        ),
        (
            "permeability",
            dict(select=0, axis="x", sides="no-slip", pixel_size="2um"),
            "--select 0 --axis x --sides no-slip --pixel-size 2um",
        ),
        ("electrode", dict(select=0, axis=1), "--select 0 --axis y"),
        (
            "compress",
            dict(material={1: (9, 0.3)}, load="bend-x", failure_share=0.05, order=1, block=4),
            "--material 1=9,0.3 --load bend-x --failure-share 0.05 --order 1 --block 4",
        ),
        (
            "conductivity",
            dict(material={0: 1, 1: 10}, periodic=True, order=1, block=3),
            "--material 0=1 --material 1=10 --periodic --order 1 --block 3",
        ),
        (
            "stiffness",
            dict(material={"1:9": (210, 0.3)}, order=1, block=4),
            "--material 1:9=210,0.3 --order 1 --block 4",
        ),
        (
            "compress",
            dict(modulus="9 * grey", select=1, ends="bonded", strain=-0.02, order=1, block=4),
            "--modulus 9*grey --select 1 --ends bonded --strain -0.02 --order 1 --block 4",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::pixvem.ResultWarning")
def test_python_and_the_command_line_give_the_same_result(tmp_path, command, arguments, flags):
    volume = gyroid((10, 12, 14))
    np.save(tmp_path / "volume.npy", volume)
    printed = subprocess.check_output(
        [sys.executable, "-m", "pixvem", command, "volume.npy", "--json", *flags.split()],
        cwd=tmp_path,
    )
    expected = json.loads(printed.replace(b"9*grey", b"9 * grey"))
    result = json.loads(getattr(pixvem, command)(volume, **arguments).to_json())
    assert without_circumstances(result) == without_circumstances(expected)


def test_a_straight_pore_conducts_along_itself_only():
    with pytest.warns(pixvem.ResultWarning):
        result = pixvem.tortuosity(channel())
    assert result.porosity == 0.25
    assert result.axes["z"].tortuosity == pytest.approx(1)
    assert result.axes.x.tortuosity == math.inf
    assert result.axes.x.percolates is False
    assert json.loads(result.to_json())["axes"]["x"]["tortuosity"] is None
    assert result.cases == ["x", "y", "z"]
    assert pickle.loads(pickle.dumps(result)).axes.z.tortuosity == result.axes.z.tortuosity

    expected = np.where(channel(), 1 - (np.arange(6)[:, None, None] + 0.5) / 6, np.nan)
    assert_allclose(result.array(case="z"), expected, atol=1e-6)
    points = [[4, 3, 1.5], [3, 2, 6], [1, 1, 1], [4, 3, 7], [np.nan, 3, 1]]
    assert_allclose(result.at(points, case="z"), [0.75, 0, np.nan, np.nan, np.nan], atol=1e-8)
    assert np.isnan(result.array(case="x")).all()
    with pytest.raises(pixvem.InputError, match="case must be one of"):
        result.array()


@pytest.mark.parametrize("axis", [0, 1, 2, -1])
def test_an_integer_axis_is_numpys(tmp_path, axis):
    pore = np.moveaxis(channel(), 0, axis)
    np.save(tmp_path / "pore.npy", pore)
    for image in (pore, tmp_path / "pore.npy"):
        result = pixvem.tortuosity(image, axis=axis)
        assert result.axes.keys() == ["zyx"[axis]]
        assert result.axes["zyx"[axis]].tortuosity == pytest.approx(1)


def test_layers_in_two_dimensions():
    layers = np.repeat([[1, 2]], 8, axis=1).repeat(8, axis=0)
    across = pixvem.conductivity(layers, {1: 1, 2: 3}, axis=1)
    along = pixvem.conductivity(layers, {1: 1, 2: 3}, axis=0)
    assert across.axes.x.effective_conductivity == pytest.approx(1.5)
    assert along.axes.y.effective_conductivity == pytest.approx(2)


@pytest.mark.parametrize("shape", [(8, 6), (8, 6, 4)])
def test_a_solid_block_has_its_materials_modulus(shape):
    result = pixvem.compress(np.ones(shape), {1: (200, 0)}, axis=0, pixel_size=0.5)
    assert result.apparent_modulus == pytest.approx(200)
    last = len(shape) - 1
    assert result.at(np.ones(len(shape)))[last] == pytest.approx(-0.01)
    assert result.array("stress").shape == (*shape, 6)
    assert_allclose(result.array("stress")[..., last], -2, rtol=1e-5)


def test_a_modulus_from_each_voxels_value():
    moduli = np.broadcast_to(np.linspace(1.5, 9.5, 4), (4, 4, 4))  # columns side by side
    result = pixvem.compress(moduli, modulus="grey", select="1:", poisson=0)
    assert result.apparent_modulus == pytest.approx(moduli.mean(), rel=1e-5)


@pytest.mark.parametrize(
    "dtype", ["?", "i1", "u2", ">i2", ">u4", "i8", "u8", "f2", "f4", ">f8", np.longdouble]
)
def test_any_dtype_and_layout(dtype):
    volume = gyroid((8, 9, 10))
    expected = pixvem.tortuosity(volume, 1, "z", order=1).axes.z.tortuosity
    values = volume.astype(dtype)
    strided = np.repeat(values[::-1], 2, axis=2)[::-1, :, ::2]
    values.flags.writeable = False
    for array in (values, np.asfortranarray(values), strided):
        assert pixvem.tortuosity(array, True, "z", order=1).axes.z.tortuosity == expected


@pytest.mark.parametrize("label", [-7, 70_000, 2**32 - 1, 2**40 + 1])
def test_wide_labels_stay_apart(label):
    labels = np.where(channel(), label, label - 1)
    for select in (label, [label], range(label, label + 5), f"{label}:"):
        assert pixvem.tortuosity(labels, select, "z").porosity == 0.25


def test_an_image_keeps_its_place(tmp_path):
    import SimpleITK

    volume = gyroid((4, 5, 6)).astype(np.int16)
    stored = SimpleITK.GetImageFromArray(volume)
    stored.SetSpacing((0.5, 1, 2))
    stored.SetOrigin((10, 20, 30))  # of the first voxel's centre
    SimpleITK.WriteImage(stored, tmp_path / "scan.mha")
    image = pixvem.read_image(tmp_path / "scan.mha", crop="1:6,0:5,0:4")
    assert_array_equal(image, volume[..., 1:], strict=True)
    assert image.pixel_size == (0.5, 1, 2)
    assert image.origin == (10.25, 19.5, 29)
    result = pixvem.conductivity(image, {(0, 1): 1}, "x")
    assert result.at([10.25 + 0.5, 21, 31]) == pytest.approx(0.8)


@pytest.mark.parametrize("dtype", [np.uint16, np.dtype(">u2"), "float32"])
def test_a_raw_file(tmp_path, dtype):
    volume = np.arange(24).reshape(2, 3, 4).astype(dtype)
    volume.tofile(tmp_path / "scan.raw")
    image = pixvem.read_image(tmp_path / "scan.raw", shape=(4, 3, 2), dtype=dtype)
    assert_array_equal(image, volume)


@pytest.mark.parametrize(
    ("image", "arguments", "error", "cause"),
    [
        (np.ones(5), {}, pixvem.InputError, r"shape is \(5,\)"),
        (np.ones((0, 4)), {}, pixvem.InputError, "not empty"),
        (np.ones((4, 4), complex), {}, pixvem.InputError, "complex128"),
        (np.full((4, 4), 2**60), {}, pixvem.InputError, "beyond"),
        (np.ma.masked_equal(channel(), 0), {}, pixvem.InputError, "masked"),
        ("missing.tif", {}, pixvem.InputError, "missing.tif"),
        (channel(), dict(select=5), pixvem.InputError, "5 has no pixel"),
        (channel(), dict(axis=3), pixvem.InputError, "axis 3 is out of bounds"),
        (channel(), dict(axis="w"), pixvem.InputError, "`axis` must be"),
        (channel(), dict(pixel_size=-1), ValueError, "`pixel_size`.*positive"),
        (channel(), dict(oder=2), TypeError, "oder"),
        (channel(), dict(order=object()), TypeError, "order must be a number"),
    ],
)
def test_bad_input_names_its_cause(image, arguments, error, cause):
    with pytest.raises(error, match=cause):
        pixvem.tortuosity(image, **arguments)
