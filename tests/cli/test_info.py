"""What `pixvem info` says of an image, and how it refuses bad flags."""

import json
import os

import numpy as np
import pytest
from scipy import ndimage


@pytest.fixture
def channel(tmp_path):
    """A channel of 0 along x, and an island of 0, in layers of 2 and 255."""
    volume = np.full((6, 5, 8), 255, np.uint8)
    volume[:2] = 2
    volume[3, 1, :] = 0
    volume[4, 3, 2:4] = 0
    np.save(tmp_path / "channel.npy", volume)
    return "channel.npy"


def test_a_label_image(pixvem, channel):
    result = pixvem.result("info", channel)
    assert (result["shape"], result["dtype"], result["range"]) == ([8, 5, 6], "uint8", [0, 255])
    assert result["values"] == {"0": 10, "2": 80, "255": 150}
    assert result["connectivity"]["0"] == {
        "pixels": 10,
        "components": 2,
        "largest_component": 8,
        "spans": ["x"],
        "spanning_pixels": [8, 0, 0],
    }
    assert result["connectivity"]["2"]["spans"] == ["x", "y"]
    assert "suggested_threshold" not in result
    assert pixvem.run("--version").stdout.split() == ["pixvem", result["version"]]
    assert "total" in result["seconds"]


@pytest.mark.quick
def test_the_summary_and_the_output_folder(pixvem, channel, tmp_path):
    process = pixvem.run("info", channel, "--out", "results")
    lines = [" ".join(line.split()) for line in process.stdout.splitlines()]
    assert "shape 8 x 5 x 6" in lines
    assert "0 10 4.17 % 2 80.00 % x" in lines
    assert json.loads((tmp_path / "results" / "info.json").read_text())["shape"] == [8, 5, 6]


@pytest.mark.parametrize("shape", [(40, 50), (14, 16, 18)])
def test_components_agree_with_scipy(pixvem, tmp_path, shape):
    labels = np.random.default_rng(1).choice(3, shape, p=[0.6, 0.3, 0.1])
    np.save(tmp_path / "a.npy", labels)
    connectivity = pixvem.result("info", "a.npy")["connectivity"]
    for value in range(3):
        found = connectivity[str(value)]
        parts, count = ndimage.label(labels == value)
        sizes = np.bincount(parts.ravel())
        sizes[0] = 0
        ends = [np.intersect1d(parts.take(0, a), parts.take(-1, a)) for a in range(parts.ndim)]
        assert (found["components"], found["largest_component"]) == (count, sizes.max())
        assert found["spanning_pixels"] == [sizes[both].sum() for both in ends[::-1]]


@pytest.mark.parametrize("dtype", ["uint8", "int32", "float32"])
def test_a_grey_image_gets_otsus_threshold(pixvem, tmp_path, dtype):
    rng = np.random.default_rng(2)
    grey = rng.normal(rng.choice([70, 170], (100, 100), p=[0.7, 0.3]), 18).clip(0, 255)
    grey = grey.astype(dtype)
    np.save(tmp_path / "a.npy", grey)
    result = pixvem.result("info", "a.npy")

    def spread(threshold):
        return sum(
            part.size * part.var() for part in (grey[grey <= threshold], grey[grey > threshold])
        )

    assert result["suggested_threshold"] == pytest.approx(min(range(80, 160), key=spread), abs=1)
    assert "values" not in result
    assert sum(side["pixels"] for side in result["connectivity"].values()) == grey.size


def test_nan_is_no_value(pixvem, tmp_path):
    np.save(tmp_path / "a.npy", np.array([[0.1, np.nan], [-0.0, np.nan]], np.float32))
    result = pixvem.result("info", "a.npy")
    assert (result["values"], result["not_finite"]) == ({"0": 1, "0.1": 1}, 2)
    assert "2 pixels are NaN" in result["warnings"][0]
    assert pixvem.result("info", "a.npy", "--crop", "1:2,:")["range"] is None


def test_the_pixel_size_and_the_crop(pixvem, channel):
    assert pixvem.result("info", "--pixel-size", "0.5", channel)["pixel_size"] == [0.5] * 3
    result = pixvem.result("info", channel, "--pixel-size", "1,2,25", "--crop", "2:,1:3,4:6")
    assert (result["shape"], result["pixel_size"]) == ([6, 2, 2], [1, 2, 25])
    assert result["origin"] == [2, 2, 100]


def test_the_limit_is_on_what_is_read(pixvem, channel):
    assert "8 x 5 x 6 pixels exceed the limit" in pixvem.error("info", channel, "--max-pixels", 239)
    assert pixvem.result("info", channel, "--max-pixels", 80, "--crop", ":,:,:2")["values"] == {
        "2": 80
    }


def test_a_name_that_is_not_utf8(pixvem, channel, tmp_path):
    name = os.fsdecode(b'caf\xe9 "1".npy')
    (tmp_path / channel).rename(tmp_path / name)
    assert pixvem.result("info", name)["image"] == 'caf\ufffd "1".npy'


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--crop", "0:9,0:5"], "0:9 along x is out of range: the image has 0:8"),
        (["--crop", "0:8,3:3"], "3:3 along y is empty"),
        (["--crop", "0:8"], "not of the form"),
        (["--crop", "0:2,0:2,0:2,0:2"], "not of the form"),
        (["--crop", "0:2.5,0:2"], "not of the form"),
        (["--pixel-size", "1,2"], "1 or 3 values"),
        (["--pixel-size", "0"], "must be positive"),
        (["--pixel-size", "nan"], "must be positive"),
        (["--shape", "8,5,6"], "it has a header"),
        (["--shape", "8x5"], "NX,NY"),
        (["--shape", "8,5", "--dtype", "byte"], "'byte' is unknown"),
        (["--colour"], "--colour"),
    ],
)
def test_bad_flags(pixvem, channel, flags, cause):
    assert cause in pixvem.error("info", channel, *flags)


@pytest.mark.quick
def test_paths_that_are_not_images(pixvem, tmp_path):
    assert "holds no image" in pixvem.error("info", ".")
    assert "cannot read a.raw: No such file" in pixvem.error("info", "a.raw")
    (tmp_path / "a.raw").write_bytes(bytes(1000))
    assert "1000 bytes are raw pixels, give --shape" in pixvem.error("info", "a.raw")
