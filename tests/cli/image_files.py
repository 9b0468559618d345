"""One small volume, written in each format by libraries that are independent of ours."""

import re
import struct
import zlib

import nibabel
import nrrd
import numpy as np
import pydicom
import SimpleITK
import tifffile
from PIL import Image
from pydicom import uid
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


def warnings_of(pixvem, *arguments):
    return "\n".join(pixvem.result("info", *arguments)["warnings"])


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
    image = dataset(SOPClassUID=uid.CTImageStorage, SeriesInstanceUID="1.2.3")
    image.set_pixel_data(pixels.astype(np.int16), "MONOCHROME2", bits)
    image.update(tags)
    return image


def write_dicom(path, pixels=VOLUME, syntax=uid.ExplicitVRLittleEndian, **tags):
    """A tag is a value, a whole element, or None to leave it out."""
    image = dicom_image(pixels)
    image.file_meta.TransferSyntaxUID = syntax
    for keyword, value in tags.items():
        image.pop(keyword, None)
        if isinstance(value, pydicom.DataElement):
            image.add(value)
        elif value is not None:
            setattr(image, keyword, value)
    pydicom.dcmwrite(path, image, enforce_file_format=True)


def dicom_position(k):
    return {"ImagePositionPatient": decimals(CENTRE + k * SPACING[2] * AXES[:, 2])}


DICOM_SPACING = {"PixelSpacing": decimals(SPACING[1::-1]), "SliceThickness": 7}
DICOM_AXES = {"ImageOrientationPatient": decimals(AXES.T[:2].ravel())}


def write_dicom_series(folder, syntax=uid.ExplicitVRLittleEndian):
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


def ome_xml(planes="<TiffData/>", uuid="", images=1):
    """Its attributes are in alphabetical order, so PhysicalSizeZ comes before SizeZ."""
    pixels = (
        '<Pixels DimensionOrder="XYZCT" ID="Pixels:0" PhysicalSizeX="0.5" PhysicalSizeY="0.25" '
        'PhysicalSizeZ="2" SizeC="1" SizeT="1" SizeX="6" SizeY="2" SizeZ="5" Type="uint8">'
        f'<Channel ID="Channel:0:0" SamplesPerPixel="1"/>{planes}</Pixels>'
    )
    return (
        '<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" '
        f'UUID="urn:uuid:{uuid}">' + images * f'<Image ID="Image:0">{pixels}</Image>' + "</OME>"
    )


def write_ome_set(folder, companion=False):
    """Three files of up to two planes, whose names do not give the order."""
    folder.mkdir()
    parts = {"c": VOLUME[:2], "a": VOLUME[2:4], "b": VOLUME[4:]}
    planes = "".join(
        f'<TiffData FirstZ="{2 * k}" PlaneCount="{len(part)}">'
        f'<UUID FileName="{name}.ome.tif">urn:uuid:{name}</UUID></TiffData>'
        for k, (name, part) in enumerate(parts.items())
    )
    for name, part in parts.items():
        xml = ome_xml(planes, name)
        if companion:
            (folder / "set.companion.ome").write_text(ome_xml(planes, "set"))
            link = '<BinaryOnly MetadataFile="set.companion.ome" UUID="urn:uuid:set"/>'
            xml = re.sub("<Image.*</Image>", link, xml)
        write_tiff(folder / f"{name}.ome.tif", part, description=xml, metadata=None)


def write_micrograph(path, tag, text, kind="s"):
    """SLICE above a data bar of two rows."""
    pixels = np.pad(SLICE, ((0, 2), (0, 0)))
    write_tiff(path, pixels, extratags=[(tag, kind, len(text), text, True)])


FEI_TAGS = (
    b"[EScan]\r\nPixelWidth=1\r\n[Scan]\r\nPixelWidth=2.5e-008\r\nPixelHeight=5e-008\r\n"
    b"[Image]\r\nResolutionX=10\r\nResolutionY=6\r\n[PrivateFei]\r\nDatabarHeight=2\r\n"
)
TESCAN_TAGS = b"\xff\0\0ImageStripSize=2\r\nPixelSizeX=25.0e-9\r\nPixelSizeY=50.0e-9\r\n"
ZEISS_TAGS = b"0\r\n0\r\n0\r\n2.44140625e-010\r\n"
ZEISS_LABELS = b"AP_IMAGE_PIXEL_SIZE\r\nImage Pixel Size = 1.500 \xb5m\r\n"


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
    "implicit": lambda path: write_dicom_series(path, uid.ImplicitVRLittleEndian),
    "run_lengths": lambda path: write_dicom_series(path, uid.RLELossless),
    "enhanced.dcm": write_enhanced_dicom,
}
SPACED = {
    "imagej.tif": write_imagej,
    "big_endian.tif": lambda path: write_imagej(path, byteorder=">"),
    "one_directory.tif": lambda path: write_imagej(path, byteorder=">", truncate=True),
    "v.ome.tif": write_ome,
    "sorted.ome.tif": lambda path: write_tiff(path, description=ome_xml(), metadata=None),
    "ome_set": write_ome_set,
}
BARE = {
    "v.TIF": write_tiff,
    "big.tif": lambda path: write_tiff(path, bigtiff=True),
    "strips.tif": lambda path: write_tiff(path, rowsperstrip=1, compression="lzw", predictor=True),
    "tiles.tif": lambda path: write_tiff(path, tile=(16, 16), compression="zlib"),
    "packbits.tif": lambda path: write_tiff(path, compression="packbits"),
    "zstd.tif": lambda path: write_tiff(path, compression="zstd"),
    "lzma.tif": lambda path: write_tiff(path, compression="lzma"),
    "volumetric.tif": lambda path: write_tiff(path, volumetric=True),
    "private.tif": lambda path: write_tiff(path, extratags=[(65001, "s", 0, "scanner", False)]),
    "v.npy": lambda path: np.save(path, VOLUME),
    "fortran.npy": lambda path: np.save(path, np.asfortranarray(VOLUME.astype(">u2"))),
    "png": lambda path: write_slices(path, "png"),
    "tif": lambda path: write_slices(path, "tif"),
    "bmp": lambda path: write_slices(path, "bmp"),
}


def png_bytes(width, height, bits, interlace, rows):
    def chunk(data):
        return struct.pack(">I", len(data) - 4) + data + struct.pack(">I", zlib.crc32(data))

    header = b"IHDR" + struct.pack(">IIBBBBB", width, height, bits, 0, 0, 0, interlace)
    chunks = [header, b"IDAT" + zlib.compress(rows), b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, chunks))


NOISE = np.random.default_rng(4).integers(0, 256, (6, 40, 50), np.uint8)
