"""Every format, written by libraries that are independent of ours, and read by `pixvem info`."""

import gzip
import io
import re
import struct
import zlib

import imagecodecs
import nibabel
import nrrd
import numpy as np
import pydicom
import pytest
import SimpleITK
import tifffile
from PIL import Image
from problems import with_quick
from scipy.spatial.transform import Rotation

# Indexed [z, y, x]. Each of the 60 pixels has its own value, so any reordering shows.
VOLUME = np.random.default_rng(1).permutation(60).reshape(5, 2, 6).astype(np.uint8) * 4
SLICE = VOLUME.reshape(6, 10)
SPACING = np.array([0.5, 0.25, 2.0])
CENTRE = np.array([10.0, -20.0, 30.0])  # of the first pixel, in LPS
AXES = Rotation.from_rotvec([0.3, -0.5, 0.8]).as_matrix()  # one in each column
LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0])


def counts(array):
    values, pixels = np.unique(array, return_counts=True)
    return dict(zip(map(float, values), map(int, pixels), strict=True))


def assert_holds(pixvem, path, array, *flags):
    """Checks the shape, the values and, by two crops, where the values are."""
    last = [slice(n - 1, n) for n in array.shape]
    part = [slice(n // 3, n - n // 2 + 1) for n in array.shape]
    for box in (last, part, None):
        crop = ["--crop", ",".join(f"{s.start}:{s.stop}" for s in box[::-1])] if box else []
        result = pixvem.result("info", path, *flags, *crop)
        found = {float(value): pixels for value, pixels in result["values"].items()}
        assert found == counts(array[tuple(box)] if box else array)
    assert result["shape"] == list(array.shape[::-1])
    return result


def write_nifti(path, volume=VOLUME, kind=nibabel.Nifti1Image, form="sform", order="<"):
    affine = np.eye(4)
    affine[:3] = LPS_TO_RAS @ np.column_stack([AXES * SPACING, CENTRE])
    image = kind(volume.T.astype(np.int16), None, kind.header_class(endianness=order))
    image.set_data_dtype(np.int16)
    image.header.set_zooms(SPACING)
    getattr(image, f"set_{form}")(affine, code=1)
    nibabel.save(image, path)


def write_nrrd(path, volume=VOLUME, space="left-posterior-superior", dtype="<i2", **fields):
    frame = LPS_TO_RAS if space.startswith("right") else np.eye(3)
    fields["space"] = space
    fields["space directions"] = (frame @ AXES * SPACING).T
    fields["space origin"] = frame @ CENTRE
    nrrd.write(str(path), volume.astype(dtype), fields, index_order="C")


def write_itk(path, volume=VOLUME, compress=False):
    image = SimpleITK.GetImageFromArray(volume.astype(np.int16))
    image.SetSpacing(SPACING)
    image.SetOrigin(CENTRE)
    image.SetDirection(AXES.ravel())
    SimpleITK.WriteImage(image, path, compress)


def decimals(numbers):
    return [f"{number:.10f}" for number in numbers]


def dataset(**tags):
    result = pydicom.Dataset()
    result.update(tags)
    return result


def dicom_image(pixels, bits=16, **tags):
    image = dataset(SOPClassUID=pydicom.uid.CTImageStorage, SeriesInstanceUID="1.2.3")
    image.set_pixel_data(pixels.astype(np.int16), "MONOCHROME2", bits)
    image.update(tags)
    return image


def dicom_position(k):
    return {"ImagePositionPatient": decimals(CENTRE + k * SPACING[2] * AXES[:, 2])}


DICOM_SPACING = {"PixelSpacing": decimals(SPACING[1::-1]), "SliceThickness": 7}
DICOM_AXES = {"ImageOrientationPatient": decimals(AXES.T[:2].ravel())}


def write_dicom_series(folder, syntax=pydicom.uid.ExplicitVRLittleEndian):
    """Neither the names nor the instance numbers give the order."""
    folder.mkdir()
    for k, name in enumerate([3, 0, 4, 1, 2]):
        image = dicom_image(VOLUME[k], **DICOM_SPACING, **DICOM_AXES, **dicom_position(k))
        image.InstanceNumber = name
        if syntax.is_compressed:
            image.compress(syntax)
        image.file_meta.TransferSyntaxUID = syntax
        image.save_as(folder / f"IM{name}", enforce_file_format=True)


def write_enhanced_dicom(path, volume=VOLUME):
    image = dicom_image(volume[::-1])
    image.SharedFunctionalGroupsSequence = [
        dataset(
            PixelMeasuresSequence=[dataset(**DICOM_SPACING)],
            PlaneOrientationSequence=[dataset(**DICOM_AXES)],
        )
    ]
    image.PerFrameFunctionalGroupsSequence = [
        dataset(PlanePositionSequence=[dataset(**dicom_position(k))])
        for k in reversed(range(len(volume)))
    ]
    image.save_as(path, enforce_file_format=True)


def write_tiff(path, volume=VOLUME, **options):
    tifffile.imwrite(path, volume, **{"photometric": "minisblack", **options})


def write_imagej(path, volume=VOLUME, **options):
    metadata = {"axes": "ZYX", "spacing": SPACING[2], "unit": "um"}
    options.update(imagej=True, resolution=1 / SPACING[:2], metadata=metadata)
    write_tiff(path, volume.astype(np.uint16), **options)


def write_ome(path):
    sizes = {"PhysicalSizeX": 0.5, "PhysicalSizeY": 0.25, "PhysicalSizeZ": 2000}
    write_tiff(path, ome=True, metadata={"axes": "ZYX", "PhysicalSizeZUnit": "nm", **sizes})


def write_slices(folder, extension, volume=VOLUME):
    folder.mkdir()
    for k, page in enumerate(volume):
        Image.fromarray(page).save(folder / f"image{k + 8}.{extension}")


PLACED = {
    "v.nii": write_nifti,
    "v.nii.gz": write_nifti,
    "qform.nii": lambda path: write_nifti(path, form="qform"),
    "big_endian.nii": lambda path: write_nifti(path, order=">"),
    "two.nii": lambda path: write_nifti(path, kind=nibabel.Nifti2Image),
    "pair.hdr": lambda path: write_nifti(path, kind=nibabel.Nifti1Pair),
    "itk.nii": write_itk,
    "v.nrrd": write_nrrd,
    "v.nhdr": write_nrrd,
    "raw.nhdr": lambda path: write_nrrd(path, encoding="raw", dtype=">f8"),
    "ras.nrrd": lambda path: write_nrrd(path, space="right-anterior-superior", encoding="raw"),
    "text.nrrd": lambda path: write_nrrd(path, encoding="ascii"),
    "bzip2.nrrd": lambda path: write_nrrd(path, encoding="bzip2"),
    "itk.nrrd": write_itk,
    "v.mha": write_itk,
    "v.mhd": write_itk,
    "zipped.mha": lambda path: write_itk(path, compress=True),
    "zipped.mhd": lambda path: write_itk(path, compress=True),
    "series": write_dicom_series,
    "implicit": lambda path: write_dicom_series(path, pydicom.uid.ImplicitVRLittleEndian),
    "run_lengths": lambda path: write_dicom_series(path, pydicom.uid.RLELossless),
    "enhanced.dcm": write_enhanced_dicom,
}
SPACED = {
    "imagej.tif": write_imagej,
    "big_endian.tif": lambda path: write_imagej(path, byteorder=">"),
    "one_directory.tif": lambda path: write_imagej(path, byteorder=">", truncate=True),
    "v.ome.tif": write_ome,
}
BARE = {
    "v.TIF": write_tiff,
    "big.tif": lambda path: write_tiff(path, bigtiff=True),
    "strips.tif": lambda path: write_tiff(path, rowsperstrip=1, compression="lzw", predictor=True),
    "tiles.tif": lambda path: write_tiff(path, tile=(16, 16), compression="zlib"),
    "packbits.tif": lambda path: write_tiff(path, compression="packbits"),
    "zstd.tif": lambda path: write_tiff(path, compression="zstd"),
    "lzma.tif": lambda path: write_tiff(path, compression="lzma"),
    "private.tif": lambda path: write_tiff(path, extratags=[(65001, "s", 0, "scanner", False)]),
    "v.npy": lambda path: np.save(path, VOLUME),
    "fortran.npy": lambda path: np.save(path, np.asfortranarray(VOLUME.astype(">u2"))),
    "png": lambda path: write_slices(path, "png"),
    "tif": lambda path: write_slices(path, "tif"),
    "bmp": lambda path: write_slices(path, "bmp"),
}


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


@pytest.mark.parametrize("bits", [2, 4, 12, 20])
def test_tiff_of_odd_depth(pixvem, tmp_path, bits):
    array = (SLICE[:, :7].astype(int) * 4099 % 2**bits).astype(np.min_scalar_type(2**bits - 1))
    write_tiff(tmp_path / "s.tif", array, bitspersample=bits)
    assert_holds(pixvem, "s.tif", array)


def test_tiff_of_many_tiles(pixvem, tmp_path):
    array = np.random.default_rng(2).integers(0, 50, (37, 43)).astype(np.float32)
    write_tiff(tmp_path / "s.tif", array, tile=(16, 32), compression="zlib", predictor=True)
    assert_holds(pixvem, "s.tif", array)


def test_one_mask_in_every_spelling(pixvem, tmp_path):
    mask = SLICE > 100
    np.save(tmp_path / "bool.npy", mask)
    np.save(tmp_path / "255.npy", mask.astype(np.uint8) * 255)
    write_tiff(tmp_path / "float.tif", mask.astype(np.float32))
    write_tiff(tmp_path / "white.tif", mask, photometric="miniswhite")
    Image.fromarray(mask).save(tmp_path / "fax.tif", compression="group4")
    Image.fromarray(mask).save(tmp_path / "bit.png")
    Image.fromarray(mask).save(tmp_path / "bit.bmp")
    results = {}
    for path in sorted(tmp_path.iterdir()):
        results[path.name] = assert_holds(pixvem, path, mask * (255 if path.stem == "255" else 1))
    expected = list(results["255.npy"]["connectivity"].values())
    assert all(list(result["connectivity"].values()) == expected for result in results.values())
    assert list(results["float.tif"]["values"]) == ["0", "1"]
    assert "1-bit MinIsWhite" in results["white.tif"]["notes"][0]


@pytest.mark.parametrize(
    ("name", "options"), [("p.png", {}), ("p.png", {"bits": 4}), ("p.tif", {}), ("p.bmp", {})]
)
def test_a_palette_gives_its_indices(pixvem, tmp_path, name, options):
    image = Image.fromarray(SLICE % 3)
    image.putpalette([255, 0, 0, 0, 255, 0, 9, 9, 9])
    image.save(tmp_path / name, **options)
    assert "values are palette indices" in assert_holds(pixvem, name, SLICE % 3)["notes"]


@pytest.mark.parametrize("name", ["c.png", "c.tif", "c.bmp", "planar.tif", "c.mha", "c.nrrd"])
def test_rgb_labels(pixvem, tmp_path, name):
    rgb = np.array([[255, 0, 7], [0, 0, 255], [255, 255, 255]], np.uint8)[SLICE % 3]
    if name == "planar.tif":
        write_tiff(tmp_path / name, np.moveaxis(rgb, 2, 0), photometric="rgb", planarconfig=2)
    elif name in ("c.mha", "c.nrrd"):
        SimpleITK.WriteImage(SimpleITK.GetImageFromArray(rgb, isVector=True), tmp_path / name)
    else:
        Image.fromarray(rgb).save(tmp_path / name)
    result = assert_holds(pixvem, name, np.array([1255000007, 1000000255, 255])[SLICE % 3])
    assert "1RRRGGGBBB" in result["notes"][-1]


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "LA"])
def test_grey_that_is_stored_as_colour(pixvem, tmp_path, mode):
    Image.fromarray(SLICE).convert(mode).save(tmp_path / "s.png")
    assert assert_holds(pixvem, "s.png", SLICE)["dtype"] == "uint8"


def test_a_mask_that_is_only_transparency(pixvem, tmp_path):
    Image.fromarray(np.dstack([0 * SLICE] * 3 + [SLICE])).save(tmp_path / "s.png")
    result = pixvem.result("info", "s.png", "--crop", "2:7,1:3")
    assert list(map(float, result["values"])) == list(counts(SLICE[1:3, 2:7]))
    assert "alpha" in result["notes"][0]


def test_a_photograph_turns_grey(pixvem, tmp_path):
    image = Image.fromarray(np.random.default_rng(3).integers(0, 256, (20, 20, 3), np.uint8))
    image.save(tmp_path / "s.png")
    result = pixvem.result("info", "s.png")
    assert result["range"] == list(image.convert("L").getextrema())
    assert "turned to grey" in result["warnings"][0]


def png_bytes(width, height, bits, interlace, rows):
    def chunk(data):
        return struct.pack(">I", len(data) - 4) + data + struct.pack(">I", zlib.crc32(data))

    header = b"IHDR" + struct.pack(">IIBBBBB", width, height, bits, 0, 0, 0, interlace)
    chunks = [header, b"IDAT" + zlib.compress(rows), b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, chunks))


def test_an_interlaced_16_bit_png_named_tif(pixvem, tmp_path):
    array = (SLICE.astype(int) * 259).astype(">u2")
    adam7 = zip([0, 0, 4, 0, 2, 0, 1], [8, 8, 8, 4, 4, 2, 2], strict=True)
    columns = zip([0, 4, 0, 2, 0, 1, 0], [8, 8, 4, 4, 2, 2, 1], strict=True)
    passes = [array[y::dy, x::dx] for (y, dy), (x, dx) in zip(adam7, columns, strict=True)]
    rows = b"".join(b"\0" + row.tobytes() for part in passes for row in part)
    (tmp_path / "s.tif").write_bytes(png_bytes(10, 6, 16, 1, rows))
    assert np.array_equal(Image.open(tmp_path / "s.tif"), array)
    assert assert_holds(pixvem, "s.tif", array)["format"] == "PNG"


@pytest.mark.parametrize("mode", ["L", "RGB"])
@pytest.mark.parametrize(
    ("name", "options"),
    [("s.jpg", {}), ("s.jpg", {"progressive": True}), ("s.tif", {"compression": "jpeg"})],
)
def test_jpeg(pixvem, tmp_path, mode, name, options):
    Image.fromarray(SLICE).convert(mode).save(tmp_path / name, **options)
    assert_holds(pixvem, name, np.array(Image.open(tmp_path / name).convert("L")))


@pytest.mark.parametrize(
    ("syntax", "encode"),
    [
        (pydicom.uid.JPEGLSLossless, imagecodecs.jpegls_encode),
        (
            pydicom.uid.JPEGLosslessSV1,
            lambda a: imagecodecs.jpeg8_encode(a, lossless=True, bitspersample=16),
        ),
        (pydicom.uid.JPEG2000Lossless, imagecodecs.jpeg2k_encode),
    ],
)
def test_compressed_dicom(pixvem, tmp_path, syntax, encode):
    image = dicom_image(VOLUME)
    image.PixelData = pydicom.encaps.encapsulate([encode(page) for page in VOLUME.astype("u2")])
    image.file_meta.TransferSyntaxUID = syntax
    image.save_as(tmp_path / "v.dcm", enforce_file_format=True)
    assert_holds(pixvem, "v.dcm", VOLUME)
    image.Rows = 9
    image.save_as(tmp_path / "v.dcm")
    assert "DICOM" in pixvem.error("info", "v.dcm")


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
    ("name", "options", "pixel_size"),
    [
        ("s.png", {"dpi": (96, 96)}, [1, 1]),
        ("s.png", {"dpi": (25400, 12700)}, [0.001, 0.002]),
        ("s.tif", {"dpi": (72, 72)}, [1, 1]),
        ("s.tif", {"resolution": 118.11, "resolution_unit": 3}, [1, 1]),
        ("s.tif", {"resolution": 1 / 0.0013, "resolution_unit": 3}, [0.0013, 0.0013]),
    ],
)
def test_a_print_resolution_is_no_pixel_size(pixvem, tmp_path, name, options, pixel_size):
    Image.fromarray(SLICE).save(tmp_path / name, **options)
    result = pixvem.result("info", name)
    assert result["pixel_size"] == pixel_size
    assert ("print setting" in str(result["notes"])) == (pixel_size == [1, 1])


def test_tiff_pages_that_are_not_slices(pixvem, tmp_path):
    for name, subfiletype in (("thumbnail.tif", 1), ("mixed.tif", 0)):
        with tifffile.TiffWriter(tmp_path / name) as file:
            file.write(SLICE, metadata=None)
            file.write(SLICE[::2, ::2], metadata=None, subfiletype=subfiletype)
    assert_holds(pixvem, "thumbnail.tif", SLICE)
    assert "page 2 (5 x 3) differs" in pixvem.error("info", "mixed.tif")
    for options in ({}, {"imagej": True}, {"ome": True}):
        write_tiff(tmp_path / "4d.tif", np.stack([VOLUME, VOLUME]), **options)
        assert "hyperstack" in pixvem.error("info", "4d.tif")


def test_slices_are_in_numeric_order(pixvem, tmp_path):
    for k in range(1, 201):
        Image.new("L", (3, 2), k).save(tmp_path / f"image{k}.png")
    (tmp_path / "Thumbs.db").write_bytes(b"\xd0\xcf\x11\xe0")
    (tmp_path / "._image1.png").write_bytes(b"\0\5\26\7")
    assert pixvem.run("info", ".").stderr == ""
    for k in (1, 2, 10, 100, 200):
        assert pixvem.result("info", ".", "--crop", f":,:,{k - 1}:{k}")["values"] == {str(k): 6}


def test_a_folder_with_flaws(pixvem, tmp_path):
    folder = tmp_path / "scan"
    write_slices(folder, "png")
    Image.fromarray(SLICE).save(folder / "preview.png")
    assert "preview.png" in assert_holds(pixvem, folder, VOLUME)["warnings"][0]
    (folder / "image10.png").unlink()
    assert "between image9.png and image11.png" in pixvem.result("info", folder)["warnings"][1]
    (folder / "image10.png").touch()
    assert "image10.png: it is damaged" in pixvem.error("info", folder)
    Image.fromarray(SLICE).save(folder / "image10.png")
    assert "image10.png: it has 10 x 6 pixels" in pixvem.error("info", folder)
    assert pixvem.result("info", folder, "--crop", ":,:,3:")["shape"] == [6, 2, 2]
    Image.fromarray(SLICE).save(folder / "image10.tif")
    assert "are the same slice" in pixvem.error("info", folder)


def test_a_dicom_series_with_flaws(pixvem, tmp_path):
    write_dicom_series(tmp_path / "scan")
    middle = tmp_path / "scan" / "IM4"
    image = pydicom.dcmread(middle)
    middle.unlink()
    assert "2 to 4 mm apart" in pixvem.error("info", "scan")
    image.SeriesInstanceUID = "1.2.4"
    image.save_as(middle)
    assert "IM4: it is not of the series" in pixvem.error("info", "scan")


NOISE = np.random.default_rng(4).integers(0, 256, (6, 40, 50), np.uint8)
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
