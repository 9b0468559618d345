"""Files that are truncated, damaged, or claim more than they hold."""

import gzip
import io
import re

import nibabel
import numpy as np
import pytest
import tifffile
from image_files import (
    NOISE,
    SLICE,
    png_bytes,
    write_enhanced_dicom,
    write_imagej,
    write_itk,
    write_nifti,
    write_nrrd,
    write_tiff,
)
from PIL import Image
from problems import with_quick

WHOLE_FILES = {
    "v.tif": lambda path: write_tiff(path, NOISE, metadata=None),
    "zipped.tif": lambda path: write_tiff(path, NOISE, compression="zlib", metadata=None),
    "imagej.tif": lambda path: write_imagej(path, NOISE, truncate=True),
    "v.nii": lambda path: write_nifti(path, NOISE),
    "v.nii.gz": lambda path: write_nifti(path, NOISE),
    "v.nrrd": lambda path: write_nrrd(path, NOISE),
    "text.nrrd": lambda path: write_nrrd(path, NOISE, encoding="ascii"),
    "v.mha": lambda path: write_itk(path, NOISE, compress=True),
    "v.dcm": lambda path: write_enhanced_dicom(path, NOISE),
    "v.npy": lambda path: np.save(path, NOISE),
    **dict.fromkeys(["s.png", "s.jpg", "s.bmp"], lambda path: Image.fromarray(NOISE[0]).save(path)),
}


@pytest.mark.quick
@pytest.mark.parametrize("name", ["imagej.tif", "v.nii.gz", "v.nrrd", "v.mha", "s.jpg"])
def test_a_whole_file_is_read(pixvem, tmp_path, name):
    WHOLE_FILES[name](tmp_path / name)
    pixels = np.array(Image.open(tmp_path / name)) if name == "s.jpg" else NOISE
    result = pixvem.result("info", name)
    assert result["shape"] == list(pixels.shape[::-1])
    darker = np.count_nonzero(pixels <= result["suggested_threshold"])
    sides = [side["pixels"] for side in result["connectivity"].values()]
    assert sides == [darker, pixels.size - darker]


@pytest.mark.parametrize("name", WHOLE_FILES)
def test_a_truncated_file_gives_one_line(pixvem, tmp_path, name):
    path = tmp_path / name
    WHOLE_FILES[name](path)
    whole = path.read_bytes()
    for size in (0, 12, 150, 360, len(whole) // 2, len(whole) - 30):
        path.write_bytes(whole[:size])
        message = pixvem.error("info", name)
        assert message.startswith(f"pixvem: error: cannot read {name}: ")
        assert message.count("\n") == 1


@pytest.mark.quick
def test_a_tiff_that_ends_within_a_link_to_the_next_page(pixvem, tmp_path):
    path = tmp_path / "v.tif"
    write_tiff(path, metadata=None)
    with tifffile.TiffFile(path) as file:
        end = file.pages[2].offset + 2 + 12 * len(file.pages[2].tags) + 2
    path.write_bytes(path.read_bytes()[:end])
    assert "truncated" in pixvem.error("info", path)


@pytest.mark.parametrize(
    "name", with_quick(["zipped.tif", "v.nii.gz", "v.nrrd", "v.mha", "s.png"], "v.nii.gz", "s.png")
)
def test_a_checksum_reveals_damage(pixvem, tmp_path, name):
    WHOLE_FILES[name](tmp_path / name)
    damaged = bytearray((tmp_path / name).read_bytes())
    damaged[len(damaged) * 3 // 4] ^= 0x10
    (tmp_path / name).write_bytes(damaged)
    assert "corrupt" in pixvem.error("info", name)


def false_headers(nx, ny, nz):
    npy = io.BytesIO()
    fields = {"descr": "|u1", "fortran_order": False, "shape": (nz, ny, nx)}
    np.lib.format.write_array_header_1_0(npy, fields)
    yield npy.getvalue()
    nifti = nibabel.Nifti2Header()
    nifti.set_data_shape((nx, ny, nz))
    yield nifti.binaryblock
    yield gzip.compress(nifti.binaryblock + bytes(1000))
    for encoding in ("raw", "gzip", "ascii", "bzip2"):
        fields = f"type: uchar\ndimension: 3\nsizes: {nx} {ny} {nz}\nencoding: {encoding}"
        yield f"NRRD0004\n{fields}\n\n".encode()
    for compressed in (False, True):
        fields = f"DimSize = {nx} {ny} {nz}\nCompressedData = {compressed}\nElementType = MET_UCHAR"
        yield f"NDims = 3\n{fields}\nElementDataFile = LOCAL\n".encode()
    tiff = io.BytesIO()
    write_tiff(tiff, SLICE, description=f"ImageJ=1.5\nimages={nz}\n", metadata=None)
    tiff.seek(0)
    with tifffile.TiffFile(tiff) as file:
        file.pages[0].tags["ImageWidth"].overwrite(nx)
        file.pages[0].tags["ImageLength"].overwrite(ny)
    yield tiff.getvalue()
    yield png_bytes(nx, ny * nz // 5 % 2**31, 8, 0, bytes(100))


@pytest.mark.parametrize(
    ("shape", "cause"),
    [
        ((1500, 1500, 2000), "bytes cannot hold"),
        # The count overflows. libtiff and libpng refuse such a header before we see its size.
        ((2**31 - 1,) * 3, "impossibly large|too large|corrupt (TIFF|PNG) file"),
    ],
    ids=["large", "overflowing"],
)
def test_a_huge_header_in_a_small_file(pixvem, tmp_path, shape, cause):
    for header in false_headers(*shape):
        (tmp_path / "huge").write_bytes(header + bytes(1000))
        message = pixvem.error("info", "huge")
        assert re.search(cause, message)
        assert message.count("\n") == 1
