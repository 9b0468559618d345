"""Writers of the formats of tomography and materials science: by each one's library if it has one,
and else from its specification."""

import itertools
import struct
import zlib

import h5py
import hdf5storage
import mrcfile
import netCDF4
import numcodecs
import numpy as np
import py_aimio
import zarr
from image_files import AXES, CENTRE, SPACING, VOLUME, write_itk
from scipy.io import savemat
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkIOXML import vtkXMLImageDataWriter

CORNER = CENTRE - SPACING / 2
CHUNKS = 2, 1, 4  # they do not divide the volume
MATLAB_VOLUME = VOLUME.transpose(1, 2, 0)  # rows, columns, pages


def write_hdf5(path, volume=VOLUME, attributes=(), userblock_size=None, **options):
    with h5py.File(path, "w", userblock_size=userblock_size) as file:
        file.create_dataset("exchange/data", data=volume, **options).attrs.update(attributes)
        file["exchange/angles"] = np.arange(100.0)
        file["exchange/rotation"] = np.eye(3)
        file["exchange/title"] = "a scan"


def centres(axis):
    index = "xyz".index(axis)
    return CENTRE[index] + SPACING[index] * np.arange(VOLUME.shape[2 - index])


def write_nexus(path):
    with h5py.File(path, "w") as file:
        group = file.create_group("entry/data")
        group.attrs.update(signal="data", axes=["z", "y", "x"])
        group["data"] = VOLUME
        file["entry/instrument/data"] = group["data"]
        for axis in "xyz":
            group.create_dataset(axis, data=centres(axis)).attrs["units"] = "mm"


def write_dream3d(path, nx=False, **more):
    cells = {"Phases": VOLUME[..., None].astype("i4"), "EulerAngles": np.ones((*VOLUME.shape, 3))}
    grid = {"DIMENSIONS": VOLUME.shape[::-1], "ORIGIN": CORNER, "SPACING": SPACING.astype("f4")}
    with h5py.File(path, "w") as file:
        geometry = file.create_group("DataStructure/Image" if nx else "DataContainers/Image")
        for name, array in (cells | more).items():
            geometry[f"CellData/{name}"] = array
        geometry["CellFeatureData/Moments"] = np.ones((40, 6))
        for name, numbers in grid.items():
            if nx:
                geometry.attrs.update({f"_{name}": numbers, "Units": 6})
            else:
                geometry[f"_SIMPL_GEOMETRY/{name}"] = numbers


def write_netcdf(path, kind="NETCDF3_CLASSIC", axes="zyx", placed=True, volume=VOLUME, **options):
    with netCDF4.Dataset(path, "w", format=kind) as file:
        file.createDimension("time", None)
        for axis, size in zip("zyx", volume.shape, strict=True):
            file.createDimension(axis, size)
            if placed:
                variable = file.createVariable(axis, "f4", axis)
                variable.units, scale = ("um", 1000) if axis == "z" else ("millimetres", 1)
                variable[:] = centres(axis) * scale
        variable = file.createVariable("rock", "i2", ("time", *axes), **options)
        variable[0] = volume.transpose(["zyx".index(axis) for axis in axes])


def write_mango(path):
    with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as file:
        file.setncatts({"voxel_size_xyz": SPACING.astype("f4"), "voxel_unit": "mm"})
        names = [f"segmented_{axis}dim" for axis in "zyx"]
        for name, size in zip(names, VOLUME.shape, strict=True):
            file.createDimension(name, size)
        file.createVariable("segmented", "i1", names)[:] = VOLUME.view("i1")


def write_matlab_73(path, variables):
    hdf5storage.savemat(str(path), variables, store_python_metadata=False)


def write_zarr(path, volume=VOLUME, **options):
    zarr.create_array(path, data=volume, **{"chunks": CHUNKS} | options)


def write_ome_zarr(path, version=3, volume=VOLUME[None, None], **options):
    def transformations(scale, translation):
        return [
            {"type": "scale", "scale": [1, 1, *scale[::-1]]},
            {"type": "translation", "translation": [0, 0, *translation[::-1]]},
        ]

    levels = [
        {"path": name, "coordinateTransformations": transformations(SPACING * step / 2, CENTRE / 4)}
        for name, step in (("0", 1), ("1", 2))
    ]
    pyramid = {
        "axes": [{"name": "t", "type": "time"}, {"name": "c", "type": "channel"}]
        + [{"name": axis, "type": "space", "unit": "micrometer"} for axis in "zyx"],
        "datasets": levels,
        "coordinateTransformations": transformations([2, 2, 2], CENTRE / 2),
    }
    attributes = {"multiscales": [pyramid]}
    attributes = {"ome": attributes} if version == 3 else attributes
    group = zarr.open_group(path, mode="w", zarr_format=version, attributes=attributes)
    group.create_array("0", data=volume, chunks=(1, 1, *CHUNKS), **options)
    group.create_array("1", data=volume[..., ::2, :, ::2].copy())
    return group


def write_vti(path, cells=False, arrays=None, start=(3, -2, 1), **settings):
    image = vtkImageData()
    ends = np.add(start, VOLUME.shape[::-1]) - (not cells)
    image.SetExtent(*np.column_stack([start, ends]).ravel())
    image.SetSpacing(SPACING)
    image.SetDirectionMatrix(AXES.ravel())
    image.SetOrigin(CENTRE - AXES @ (SPACING * np.add(start, 0.5 * cells)))
    for name, values in (arrays or {"rock": VOLUME.astype("i2")}).items():
        array = numpy_to_vtk(values.reshape(VOLUME.size, -1), deep=True)
        array.SetName(name)
        (image.GetCellData() if cells else image.GetPointData()).AddArray(array)
    writer = vtkXMLImageDataWriter(file_name=str(path), input_data=image, block_size=32)
    for name, value in settings.items():
        getattr(writer, f"Set{name}")(*value)
    writer.Write()


def write_mrc(path, dtype="i2", order=(1, 2, 3), **fields):
    """`order` has the axis along columns, rows and sections."""
    with mrcfile.new(path, compression="gzip" if path.suffix == ".gz" else None) as file:
        file.set_data(VOLUME.transpose([3 - axis for axis in order[::-1]]).astype(dtype, "C"))
        file.set_extended_header(np.zeros(24, "V1"))
        header = file.header
        header.mapc, header.mapr, header.maps = order
        header.mz, header.my, header.mx = VOLUME.shape
        file.voxel_size = tuple(SPACING)
        for name, value in (fields or {"origin": tuple(CENTRE)}).items():
            header[name] = value


def amira_runs(data):
    """Repeats and literal stretches, in turn."""
    coded = b""
    for repeats, runs in itertools.groupby(
        (bytes(run) for _, run in itertools.groupby(data)), lambda run: len(run) > 1
    ):
        for run in runs if repeats else [b"".join(runs)]:
            for part in (run[at : at + 127] for at in range(0, len(run), 127)):
                coded += bytes([len(part), part[0]] if repeats else [128 + len(part), *part])
    return coded


def write_amira(path, encoding="BINARY-LITTLE-ENDIAN", codec=None, volume=VOLUME, kind="uniform"):
    def section(array):
        if encoding == "ASCII":
            return " \n".join(map(str, array.ravel())).encode()
        return array.astype(
            array.dtype.newbyteorder(">" if encoding == "BINARY" else "<")
        ).tobytes()

    data = {None: bytes, "HxZip": zlib.compress, "HxByteRLE": amira_runs}[codec](section(volume))
    box = np.column_stack([[1, 2, 3], [1, 2, 3] + SPACING * np.subtract(volume.shape[::-1], 1)])
    matrix = np.block([[AXES, (CENTRE - AXES @ box[:, :1].ravel())[:, None]], [np.eye(4)[3]]])
    type_name = {"uint8": "byte", "uint16": "ushort", "float32": "float"}[volume.dtype.name]
    header = f"""# Avizo {encoding} 3.0
# a comment with a " and a {{
define Lattice {" ".join(map(str, volume.shape[::-1]))}
Parameters {{
    Materials {{ Exterior {{ Id 0 }} }}
    History {{ BoundingBox 0 1 0 1 0 1, Log "a }} and a \\"\n@1\n" }}
    Units {{
        Coordinates "µm"
    }}
    TransformationMatrix {" ".join(map(str, matrix.T.ravel()))},
    BoundingBox {" ".join(map(str, box.ravel()))},
    CoordType "{kind}"
}}
Lattice {{ float[2] Flow }} @1
Lattice {{ {type_name} Labels }} @2{f"({codec},{len(data)})" if codec else ""}

# Data section follows
@1
"""
    flow = section(np.ones(2 * volume.size, "f4"))
    path.write_bytes(header.encode() + flow + b"\n\n@2\n" + data + b"\n")


def write_aim(path, volume):
    """Version 030, with the compression that suits the values."""
    fields = {"element_size": tuple(SPACING), "position": (3, -4, 5)}
    py_aimio.write_aim(str(path), volume, fields)


def write_aim_020(path, shape, code, data, margin=(0, 0, 0)):
    vax = np.roll((4 * SPACING).astype("<f4").view("<u2").reshape(3, 2), 1, axis=1).tobytes()
    fields = struct.pack("<20x10i48x", code, 3, -4, 5, *shape[::-1], *margin) + vax + bytes(20)
    log = b"!\n! Processing Log\n"
    path.write_bytes(struct.pack("<5i", 20, 140, len(log), len(data), 0) + fields + log + data)


def write_isq(path, kind=3):
    header = bytearray(3 * 512)
    size = len(header) + 2 * VOLUME.size
    shape = VOLUME.shape[::-1]
    struct.pack_into("<16s2i", header, 0, b"CTDATA-HEADER_V1", kind, size)
    struct.pack_into("<6i", header, 44, *shape, *(1000 * SPACING * shape).astype(int))
    struct.pack_into("<i", header, 508, 2)
    path.write_bytes(header + VOLUME.astype("<i2").tobytes())


def write_old_mrc(path):
    write_mrc(path, ">i2")
    data = path.read_bytes()
    path.write_bytes(data[:208] + bytes(8) + data[216:])


BARE = {
    "plain.h5": write_hdf5,
    "gzip.h5": lambda path: write_hdf5(path, chunks=CHUNKS, compression="gzip", fletcher32=True),
    "half.h5": lambda path: write_hdf5(path, VOLUME[None, ..., None].astype(">f2")),
    "user_block.h5": lambda path: write_hdf5(path, userblock_size=2048),
    "ilastik.h5": lambda path: write_hdf5(
        path,
        VOLUME.T[..., None],
        {"axistags": str({"axes": [{"key": k} for k in "xyzc"]}).replace("'", '"')},
    ),
    "bare.nc": lambda path: write_netcdf(path, "NETCDF4", "xzy", placed=False),
    "plain.mat": lambda path: savemat(path, {"v": MATLAB_VOLUME, "size": 0.5, "title": "rock"}),
    "zipped.mat": lambda path: savemat(path, {"v": MATLAB_VOLUME * 1.0}, do_compression=True),
    "struct.mat": lambda path: savemat(
        path, {"s": {"a": 1, "v": MATLAB_VOLUME}}, do_compression=True
    ),
    "montage.mat": lambda path: savemat(
        path, {"v": MATLAB_VOLUME[:, :, None]}, do_compression=True
    ),
    "hdf5.mat": lambda path: write_matlab_73(path, {"v": MATLAB_VOLUME, "c": [np.eye(9)]}),
    "plain.npz": lambda path: np.savez(path, VOLUME.astype(">i2"), size=SPACING, title="rock"),
    "fortran.npz": lambda path: np.savez_compressed(path, v=np.asfortranarray(VOLUME)),
    "default.zarr": write_zarr,
    "blosc.zarr": lambda path: write_zarr(path, zarr_format=2, compressors=numcodecs.Blosc()),
    "fortran.zarr": lambda path: write_zarr(
        path, VOLUME.astype(">u2"), zarr_format=2, order="F", compressors=numcodecs.LZ4()
    ),
    "bz2.zarr": lambda path: write_zarr(path, zarr_format=2, compressors=numcodecs.BZ2()),
    "transposed.zarr": lambda path: write_zarr(
        path,
        VOLUME.astype("f4"),
        filters=zarr.codecs.TransposeCodec(order=(1, 2, 0)),
        serializer=zarr.codecs.BytesCodec(endian="big"),
        compressors=[zarr.codecs.GzipCodec(), zarr.codecs.Crc32cCodec()],
        chunk_key_encoding={"name": "v2"},
    ),
    "named.zarr": lambda path: write_zarr(path, VOLUME.T, dimension_names="xyz", compressors=None),
}

# With the unit, and the corner.
UPRIGHT = {
    "fiji.h5": (lambda path: write_hdf5(path, VOLUME, {"element_size_um": SPACING[::-1]}), "um", 0),
    "nexus.nxs": (write_nexus, "mm", CORNER),
    "old.dream3d": (write_dream3d, None, CORNER),
    "nx.dream3d": (lambda path: write_dream3d(path, nx=True), "um", CORNER),
    "classic.nc": (write_netcdf, "mm", CORNER),
    "cdf5.nc": (lambda path: write_netcdf(path, "NETCDF3_64BIT_DATA", "xyz"), "mm", CORNER),
    "four.nc": (lambda path: write_netcdf(path, "NETCDF4", "yzx", zlib=True), "mm", CORNER),
    "mango.nc": (write_mango, "mm", 0),
    "two.ome.zarr": (lambda path: write_ome_zarr(path, 2), "um", CORNER),
    "shards.ome.zarr": (lambda path: write_ome_zarr(path, shards=(1, 1, 4, 2, 4)), "um", CORNER),
    "v.mrc": (write_mrc, "angstrom", CORNER),
    "half.map.gz": (lambda path: write_mrc(path, "f2"), "angstrom", CORNER),
    "old.mrc": (write_old_mrc, "angstrom", CORNER),
    "turned.map": (
        lambda path: write_mrc(path, ">f4", (3, 1, 2), nxstart=15, nystart=20, nzstart=-80),
        "angstrom",
        CORNER,
    ),
    "short.aim": (lambda path: write_aim(path, VOLUME.astype("i2")), "mm", SPACING * [3, -4, 5]),
    "float.aim": (lambda path: write_aim(path, VOLUME.astype("f4")), "mm", SPACING * [3, -4, 5]),
    "old.aim": (
        lambda path: write_aim_020(path, VOLUME.shape, 0x020002, VOLUME.astype("<i2").tobytes()),
        "mm",
        SPACING * [3, -4, 5],
    ),
    "v.isq": (write_isq, "mm", 0),
}

PLAIN, RAW = {"CompressorTypeToNone": []}, {"EncodeAppendedData": [False]}
OBLIQUE = {
    "itk.h5": write_itk,
    "default.vti": write_vti,
    "ascii.vti": lambda path: write_vti(path, cells=True, DataModeToAscii=[]),
    "inline.vti": lambda path: write_vti(path, DataModeToBinary=[], **PLAIN),
    "inline_lzma.vti": lambda path: write_vti(
        path, DataModeToBinary=[], CompressorTypeToLZMA=[], HeaderTypeToUInt64=[]
    ),
    "raw.vti": lambda path: write_vti(path, cells=True, ByteOrderToBigEndian=[], **PLAIN, **RAW),
    "raw_lz4.vti": lambda path: write_vti(path, CompressorTypeToLZ4=[], **RAW),
    "plain.am": write_amira,
    "ascii.am": lambda path: write_amira(path, "ASCII", volume=VOLUME.astype("f4")),
    "zip.am": lambda path: write_amira(path, "BINARY", "HxZip", VOLUME.astype("u2")),
    "runs.am": lambda path: write_amira(path, "BINARY", "HxByteRLE", VOLUME.astype("u2")),
}

WRITERS = BARE | {name: entry[0] for name, entry in UPRIGHT.items()} | OBLIQUE
