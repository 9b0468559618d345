"""Every format, written by libraries that are independent of ours, and read by `pixvem info`."""

import nibabel
import numpy as np
import pytest
import SimpleITK
import tifffile
from image_files import (
    AXES,
    BARE,
    CENTRE,
    PLACED,
    SLICE,
    SPACED,
    SPACING,
    VOLUME,
    assert_holds,
    dicom_image,
    png_bytes,
    write_nifti,
    write_tiff,
)
from PIL import Image
from problems import with_quick


@pytest.mark.parametrize("name", with_quick(PLACED | SPACED | BARE, "run_lengths", "bmp"))
def test_one_volume_in_every_format(pixvem, tmp_path, name):
    (PLACED | SPACED | BARE)[name](tmp_path / name)
    result = assert_holds(pixvem, name, VOLUME)
    assert result["pixel_size"] == pytest.approx([1, 1, 1] if name in BARE else SPACING, rel=1e-6)
    if name in PLACED:
        assert result["origin"] == pytest.approx(CENTRE - AXES @ SPACING / 2, abs=1e-5)
        assert np.array(result["direction"]) == pytest.approx(AXES, abs=1e-6)
    else:
        assert result["origin"] == [0, 0, 0]
        assert result["direction"] == np.eye(3).tolist()
    assert pixvem.run("info", name).stderr == ""


def test_a_marker_voxel_lies_where_itk_puts_it(pixvem, tmp_path):
    write_nifti(tmp_path / "v.nii")
    result = pixvem.result("info", "v.nii", "--crop", "4:6,1:2,3:5")
    image = SimpleITK.ReadImage(tmp_path / "v.nii")
    corner = image.TransformContinuousIndexToPhysicalPoint([3.5, 0.5, 2.5])
    assert result["origin"] == pytest.approx(corner, abs=1e-5)


@pytest.mark.parametrize("name", ["s.mha", "s.nrrd", "s.nii", "s.dcm"])
def test_a_placed_2d_image(pixvem, tmp_path, name):
    image = SimpleITK.GetImageFromArray(SLICE)
    image.SetMetaData("0008|0060", "CT")  # other DICOM images have no position
    image.SetSpacing([0.5, 0.25])
    image.SetOrigin([3, 4])
    SimpleITK.WriteImage(image, tmp_path / name)
    result = assert_holds(pixvem, name, SLICE)
    assert (result["pixel_size"], result["origin"]) == ([0.5, 0.25], [2.75, 3.875])


@pytest.mark.parametrize(
    "dtype", ["u1", "i1", ">u2", "i2", "u4", ">i4", "u8", ">i8", ">f2", "f4", ">f8", "g"]
)
def test_number_types(pixvem, tmp_path, dtype):
    kind = np.dtype(dtype).kind
    array = {"u": VOLUME, "i": VOLUME - 120.0, "f": VOLUME / 16 - 7}[kind].astype(dtype)
    np.save(tmp_path / "v.npy", array)
    assert_holds(pixvem, "v.npy", array)
    if dtype != "g":
        order = ">" if dtype.startswith(">") else "<"
        write_tiff(tmp_path / "v.tif", array, byteorder=order)
        assert_holds(pixvem, "v.tif", array)
        array.tofile(tmp_path / "v.raw")
        name = array.dtype.name + ("be" if order == ">" else "")
        assert_holds(pixvem, "v.raw", array, "--shape", "6,2,5", "--dtype", name)


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.full((2, 2), 2**40), "1099511627776 does not fit"),
        (np.zeros((2, 2), complex), "'<c16'"),
        (np.zeros(4), "not a 2D or 3D image"),
        (np.zeros((2, 2, 2, 2)), "4 dimensions"),
        (np.zeros((0, 2)), "extent of 0"),
    ],
)
def test_arrays_that_are_not_images(pixvem, tmp_path, array, cause):
    np.save(tmp_path / "v.npy", array)
    assert cause in pixvem.error("info", "v.npy")


def test_an_interlaced_16_bit_png_named_tif(pixvem, tmp_path):
    array = (SLICE.astype(int) * 259).astype(">u2")
    adam7 = zip([0, 0, 4, 0, 2, 0, 1], [8, 8, 8, 4, 4, 2, 2], strict=True)
    columns = zip([0, 4, 0, 2, 0, 1, 0], [8, 8, 4, 4, 2, 2, 1], strict=True)
    passes = [array[y::dy, x::dx] for (y, dy), (x, dx) in zip(adam7, columns, strict=True)]
    rows = b"".join(b"\0" + row.tobytes() for part in passes for row in part)
    (tmp_path / "s.tif").write_bytes(png_bytes(10, 6, 16, 1, rows))
    assert np.array_equal(Image.open(tmp_path / "s.tif"), array)
    assert assert_holds(pixvem, "s.tif", array)["format"] == "PNG"


def test_rescaled_values(pixvem, tmp_path):
    stored = SLICE.astype(np.int16) - 100
    image = dicom_image(stored, bits=12, RescaleSlope=2, RescaleIntercept=-1024)
    image.PixelData = (stored & 0x0FFF).tobytes()  # the sign is not repeated in the unused bits
    image.save_as(tmp_path / "s.dcm", enforce_file_format=True)
    assert assert_holds(pixvem, "s.dcm", 2 * stored - 1024)["dtype"] == "int16"
    image = nibabel.Nifti1Image(VOLUME.T, np.eye(4))
    image.header.set_slope_inter(0.125, 1)
    nibabel.save(image, tmp_path / "v.nii")
    assert "0.125 * stored +1" in assert_holds(pixvem, "v.nii", VOLUME / 8 + 1)["notes"][0]


@pytest.mark.parametrize(
    ("name", "flags", "shape", "pixel_size"),
    [
        ("nmc_cathode.tif", [], [301, 301, 251], [1, 1, 1]),
        ("fiberform_grey.tif", [], [100, 100, 100], [0.01, 0.01, 0.01]),
        ("ggg40_100.raw", ["--shape", "100,100,100"], [100, 100, 100], [1, 1, 1]),
        ("bone_slices", [], [200, 200, 40], [1, 1, 1]),
        ("bone_mask_100.tif", [], [100, 100, 100], [1, 1, 1]),
        ("bone_mask_200.tif", [], [200, 200, 200], [1, 1, 1]),
        ("micrograph.png", [], [92, 91], [1, 1]),
        ("lung_mask.mha", [], [115, 157, 129], [1.366, 1.366, 2.5]),
        ("lung_slice.png", [], [115, 157], [1, 1]),
    ],
)
def test_real_scans(pixvem, scans, name, flags, shape, pixel_size):
    result = pixvem.result("info", scans / name, *flags)
    assert (result["shape"], result["pixel_size"]) == (shape, pixel_size)
    if name.endswith(".tif"):
        stored = tifffile.imread(scans / name)
        found = {text: side["pixels"] for text, side in result["connectivity"].items()}
        assert sum(found.values()) == stored.size
        for text, pixels in found.items():
            ends = list(map(int, text.split(":")))
            assert pixels == np.count_nonzero((ends[0] <= stored) & (stored <= ends[-1]))
        if "grey" not in name:
            assert result["values"] == found
