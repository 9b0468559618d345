"""HDF5, netCDF, MATLAB, npz, Zarr, VTI, MRC, Amira and Scanco files, read by `pixvem info`."""

import json
import struct

import field_files as files
import h5py
import hdf5plugin
import mrcfile
import netCDF4
import numcodecs
import numpy as np
import py_aimio
import pytest
import zarr
from field_files import BARE, OBLIQUE, UPRIGHT, WRITERS
from image_files import AXES, CENTRE, SLICE, SPACING, VOLUME, counts
from problems import with_quick
from scipy.io import savemat
from test_ranks import launch
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkImagingCore import vtkRTAnalyticSource
from vtkmodules.vtkIOXML import vtkXMLImageDataWriter

# Long runs, so that every compression is put to work.
MASK = (np.indices((7, 21, 33)).sum(axis=0) > 35).astype(np.int8) * 127


def values_of(result):
    return {float(value): pixels for value, pixels in result["values"].items()}


def read_back(pixvem, name, array, *flags):
    """Checks the shape, the values and, by a crop, where they are. Nothing may warn."""
    box = tuple(slice(n // 2 - (n > 3), n - (n > 3)) for n in array.shape)
    crop = ",".join(f"{part.start}:{part.stop}" for part in box[::-1])
    assert values_of(pixvem.result("info", name, *flags, "--crop", crop)) == counts(array[box])
    process = pixvem.run("info", name, *flags, "--json")
    assert (process.returncode, process.stderr) == (0, "")
    result = json.loads(process.stdout)
    assert (result["shape"], values_of(result)) == (list(array.shape[::-1]), counts(array))
    assert result["warnings"] == []
    return result


QUICK = "gzip.h5", "classic.nc", "shards.ome.zarr", "default.vti", "runs.am", "turned.map"


@pytest.mark.parametrize("name", with_quick(WRITERS, *QUICK))
def test_one_volume_in_every_format(pixvem, tmp_path, name):
    WRITERS[name](tmp_path / name)
    result = read_back(pixvem, name, VOLUME)
    _, unit, corner = UPRIGHT.get(name, (None, "um" if name.endswith(".am") else None, 0))
    axes = np.eye(3)
    if name in OBLIQUE:
        axes, corner = AXES, CENTRE - AXES @ SPACING / 2
    assert result["pixel_size"] == pytest.approx([1, 1, 1] if name in BARE else SPACING)
    assert (result.get("unit") or None) == unit
    assert result["origin"] == pytest.approx(corner + np.zeros(3))
    assert np.array(result["direction"]) == pytest.approx(axes)


@pytest.mark.parametrize("name", ["s.h5", "s.mat", "s.zarr", "s.mrc"])
def test_2d_images(pixvem, tmp_path, name):
    write = {
        "s.h5": files.write_hdf5,
        "s.mat": lambda path, array: savemat(path, {"s": array}),
        "s.zarr": lambda path, array: files.write_zarr(path, array, chunks=(4, 3)),
        "s.mrc": lambda path, array: mrcfile.write(path, array),
    }
    write[name](tmp_path / name, SLICE)
    read_back(pixvem, name, SLICE)


def test_booleans_and_colours_in_hdf5(pixvem, tmp_path):
    files.write_hdf5(tmp_path / "mask.h5", VOLUME > 99)
    read_back(pixvem, "mask.h5", VOLUME > 99)
    files.write_hdf5(tmp_path / "rgb.h5", np.stack([VOLUME] * 3, axis=-1), chunks=(2, 1, 4, 2))
    read_back(pixvem, "rgb.h5", VOLUME)


@pytest.mark.parametrize("save", [savemat, files.write_matlab_73])
def test_three_pages_of_matlab_may_be_colours(pixvem, tmp_path, save):
    save(tmp_path / "v.mat", {"picture": np.ones((8, 9, 3), "u1")})
    assert "RGB" in pixvem.result("info", "v.mat")["warnings"][0]


def test_hdf5_that_is_being_written(pixvem, tmp_path):
    with h5py.File(tmp_path / "v.h5", "w") as file:
        file["v"] = VOLUME
        file.flush()
        assert "locked" in pixvem.error("info", "v.h5")


def test_hdf5_on_two_ranks(pixvem, tmp_path):
    layers = np.indices((16, 6, 6))[0] // 8  # in series
    files.write_hdf5(tmp_path / "v.h5", layers, chunks=(5, 4, 4), compression="gzip")
    flags = "--material 0=1 --material 1=3 --axis z --method voxel --solver iterative --json"
    process = launch(pixvem, 2, "conductivity", "v.h5", *flags.split())
    assert process.returncode == 0, process.stderr
    along_z = json.loads(process.stdout)["axes"]["z"]
    assert along_z["effective_conductivity"] == pytest.approx(1.5)


@pytest.mark.parametrize("compression", ["lzf", hdf5plugin.Blosc(), hdf5plugin.Zstd()], ids=str)
def test_hdf5_filters(pixvem, tmp_path, compression):
    hdf5plugin.register(("blosc", "zstd"), force=True)  # in place of those that come with netCDF4
    files.write_hdf5(tmp_path / "v.h5", MASK, chunks=(4, 16, 16), compression=compression)
    with h5py.File(tmp_path / "v.h5") as file:
        assert file["exchange/data"].id.get_storage_size() < MASK.size
    read_back(pixvem, "v.h5", MASK)


def write_two_in_hdf5(path, **arrays):
    with h5py.File(path, "w") as file:
        file.create_group("scan").update(arrays)


def write_two_in_zarr(path, **arrays):
    group = zarr.open_group(path, mode="w").create_group("scan")
    for name, array in arrays.items():
        group.create_array(name, data=array)


SEVERAL = {
    "v.h5": write_two_in_hdf5,
    "v.zarr": write_two_in_zarr,
    "v.npz": np.savez,
    "v.mat": lambda path, **arrays: savemat(
        path, {name: array.transpose(1, 2, 0) for name, array in arrays.items()}
    ),
    "v.vti": lambda path, **arrays: files.write_vti(path, arrays=arrays),
    "v.dream3d": lambda path, **arrays: files.write_dream3d(path, **arrays),
}


@pytest.mark.parametrize("name", SEVERAL)
def test_one_of_several_datasets_needs_its_name(pixvem, tmp_path, name):
    SEVERAL[name](tmp_path / name, grey=VOLUME, labels=VOLUME // 99)
    message = pixvem.error("info", name)
    assert all(word in message for word in ("--dataset", "grey (", "labels ("))
    assert values_of(pixvem.result("info", name, "--dataset", "labels")) == counts(VOLUME // 99)


def test_names_of_datasets(pixvem, tmp_path):
    write_two_in_hdf5(tmp_path / "v.h5", grey=VOLUME, link=h5py.SoftLink("/scan/grey"))
    assert pixvem.result("info", "v.h5", "--dataset", "/scan/link")["shape"] == [6, 2, 5]
    assert "no dataset 'gray', but scan/grey" in pixvem.error("info", "v.h5", "--dataset", "gray")
    np.save(tmp_path / "v.npy", VOLUME)
    assert "it is one image" in pixvem.error("info", "v.npy", "--dataset", "grey")


@pytest.mark.parametrize("way", ["link", "storage", "virtual"])
def test_hdf5_reads_no_other_file(pixvem, tmp_path, way):
    files.write_hdf5(tmp_path / "other.h5")
    with h5py.File(tmp_path / "v.h5", "w") as file:
        if way == "link":
            file["data"] = h5py.ExternalLink("other.h5", "exchange/data")
        elif way == "storage":
            file.create_dataset("data", VOLUME.shape, "u1", external="other.h5")
        else:
            layout = h5py.VirtualLayout(VOLUME.shape, "u1")
            layout[:] = h5py.VirtualSource("other.h5", "exchange/data", VOLUME.shape)
            file.create_virtual_dataset("data", layout)
    assert "other file" in pixvem.error("info", "v.h5")


def test_a_netcdf_path_is_no_url(pixvem, tmp_path):
    (tmp_path / "file:").mkdir()
    files.write_netcdf(tmp_path / "v.nc")
    (tmp_path / "v.nc").rename(tmp_path / "file:" / "v.nc#mode=nczarr")
    assert pixvem.result("info", "file:///v.nc#mode=nczarr")["shape"] == [6, 2, 5]


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_packed_and_missing_values(pixvem, tmp_path, kind):
    stored = VOLUME.astype("u2") * 200
    files.write_netcdf(tmp_path / "v.nc", kind, volume=stored.view("i2"), fill_value=800)
    with netCDF4.Dataset(tmp_path / "v.nc", "a") as file:
        file["rock"].setncatts({"scale_factor": 0.125, "add_offset": -0.5, "_Unsigned": "true"})
    with netCDF4.Dataset(tmp_path / "v.nc") as file:
        expected = file["rock"][0]
    result = pixvem.result("info", "v.nc")
    assert values_of(result) == counts(expected.compressed())
    assert result["not_finite"] == expected.mask.sum() == 1


def test_descending_and_uneven_coordinates(pixvem, tmp_path):
    files.write_netcdf(tmp_path / "v.nc")
    with netCDF4.Dataset(tmp_path / "v.nc", "a") as file:
        file["y"][:] = [4, 3]
        file["x"][:] = [0, 1, 2, 3, 4, 6]
    result = pixvem.result("info", "v.nc")
    assert (result["direction"][1], result["origin"][1]) == ([0, -1, 0], 4.5)
    assert "along x are 1 to 2 apart" in result["warnings"][0]


def test_a_private_spacing_is_not_lost_without_a_word(pixvem, tmp_path):
    files.write_hdf5(tmp_path / "v.h5", attributes={"spacing": SPACING})
    assert "spacing = 0.5, 0.25, 2" in pixvem.result("info", "v.h5")["warnings"][0]


def test_levels_and_labels_of_ome_zarr(pixvem, tmp_path):
    files.write_ome_zarr(tmp_path / "v.zarr").create_group("labels")
    files.write_ome_zarr(tmp_path / "v.zarr/labels/grains", volume=VOLUME[None, None] // 99)
    assert values_of(pixvem.result("info", "v.zarr")) == counts(VOLUME)
    assert values_of(pixvem.result("info", "v.zarr", "--dataset", "grains")) == counts(VOLUME // 99)
    for arguments in (["v.zarr", "--dataset", "1"], ["v.zarr/1/"]):
        result = pixvem.result("info", *arguments)
        assert (result["shape"], result["pixel_size"]) == ([3, 2, 3], list(2 * SPACING))


@pytest.mark.parametrize("options", [{"zarr_format": 2}, {"shards": (4, 2, 8)}], ids=str)
def test_absent_zarr_chunks_have_the_fill_value(pixvem, tmp_path, options):
    array = zarr.create_array(
        tmp_path / "v.zarr", shape=(5, 2, 6), dtype="i2", chunks=(2, 1, 4), fill_value=-7, **options
    )
    array.attrs["offset"] = float("nan")
    array[:2, 0], array[2:, 1] = VOLUME[:2, 0], VOLUME[2:, 1]
    read_back(pixvem, "v.zarr", array[:])


@pytest.mark.parametrize("kind", ["h5", "zarr"])
def test_a_crop_of_a_vast_array_reads_its_chunks_alone(pixvem, tmp_path, kind):
    options = {"shape": (10**6, 20000, 20000), "dtype": "u1", "chunks": (64, 64, 64)}
    box = np.s_[500000:500005, 9000:9002, 63:69]
    if kind == "zarr":
        zarr.create_array(tmp_path / "v", **options)[box] = VOLUME
    else:
        with h5py.File(tmp_path / "v", "w") as file:
            file.create_dataset("v", **options)[box] = VOLUME
    assert "--max-pixels" in pixvem.error("info", "v")
    result = pixvem.result("info", "v", "--crop", "63:69,9000:9002,500000:500005")
    assert values_of(result) == counts(VOLUME)


def test_vti_in_pieces(pixvem, tmp_path):
    source = vtkRTAnalyticSource(whole_extent=(-2, 2, 0, 2, 1, 4))
    writer = vtkXMLImageDataWriter(file_name=str(tmp_path / "v.vti"), number_of_pieces=3)
    writer.SetInputConnection(source.GetOutputPort())
    writer.Write()
    assert (tmp_path / "v.vti").read_text().count("<Piece") == 3
    source.UpdateWholeExtent()
    expected = vtk_to_numpy(source.GetOutput().GetPointData().GetScalars()).reshape(4, 3, 5)
    read_back(pixvem, "v.vti", expected.astype(str).astype(float))


def test_the_sign_of_mrc_bytes(pixvem, tmp_path):
    files.write_mrc(tmp_path / "v.mrc", "i1")
    assert values_of(pixvem.result("info", "v.mrc")) == counts(VOLUME.view("i1"))
    data = bytearray((tmp_path / "v.mrc").read_bytes())
    data[152:156] = b"IMOD"
    (tmp_path / "v.mrc").write_bytes(data)
    assert values_of(pixvem.result("info", "v.mrc")) == counts(VOLUME)


def aim_bits(mask):
    even = np.pad(mask > 0, [(0, n % 2) for n in mask.shape])
    nz, ny, nx = np.array(even.shape) // 2
    cubes = even.reshape(nz, 2, ny, 2, nx, 2).transpose(0, 2, 4, 1, 3, 5)
    return np.packbits(cubes, bitorder="little").tobytes() + b"\x7f"


@pytest.mark.quick
@pytest.mark.parametrize("code", [0x150001, 0x080002, 0x060001], ids=hex)
def test_compressions_of_aim(pixvem, tmp_path, code):
    path = tmp_path / "v.aim"
    volume = MASK - (MASK[::-1] > 0) if code == 0x080002 else MASK
    if code == 0x060001:
        files.write_aim_020(path, volume.shape, code, aim_bits(volume))
    else:
        files.write_aim(path, volume)
    assert py_aimio.aim_info(str(path))["aim_type"] == code
    read_back(pixvem, "v.aim", py_aimio.read_aim(str(path))[0])


def test_runs_of_aim_leave_out_the_margin(pixvem, tmp_path):
    runs = struct.pack("<i5B", 9, 127, 0, 7, 3, 2)
    files.write_aim_020(tmp_path / "v.aim", (4, 6, 5), 0x150001, runs, margin=(1, 2, 1))
    result = read_back(pixvem, "v.aim", py_aimio.read_aim(str(tmp_path / "v.aim"))[0])
    assert "--crop 1:4,2:4,1:3" in result["notes"][0]


def test_isq_as_its_reader_has_it(pixvem, tmp_path):
    files.write_isq(tmp_path / "v.isq")
    array, fields = py_aimio.read_isq(str(tmp_path / "v.isq"))
    millimetres = np.divide(fields["spacing"], 1000)
    assert read_back(pixvem, "v.isq", array)["pixel_size"] == pytest.approx(millimetres)


REFUSED = {
    "4 dimensions": lambda path: files.write_hdf5(path, np.ones((2, 5, 6, 7))),
    "2 channels": lambda path: files.write_ome_zarr(path, volume=np.stack([VOLUME] * 2)[None]),
    "no 2D or 3D array of real": lambda path: savemat(path, {"v": SLICE * 1j}, appendmat=False),
    "codec 'delta'": lambda path: files.write_zarr(
        path, zarr_format=2, filters=numcodecs.Delta("u1")
    ),
    "HDF5_PLUGIN_PATH": lambda path: files.write_hdf5(
        path, VOLUME * 1.0, compression=hdf5plugin.Zfp()
    ),
    "MRC mode is 4": lambda path: files.write_mrc(path, "c8"),
    "stacked, not uniform": lambda path: files.write_amira(path, kind="stacked"),
    "not an ISQ": lambda path: files.write_isq(path, kind=9),
    "'PImageData'": lambda path: path.write_text('<VTKFile type="PImageData"></VTKFile>'),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_is_refused(pixvem, tmp_path, cause):
    REFUSED[cause](tmp_path / "v")
    assert cause in pixvem.error("info", "v")


TRUNCATED = [
    *("plain.h5", "classic.nc", "plain.mat", "zipped.mat", "plain.npz", "v.mrc", "short.aim"),
    *("v.isq", "raw.vti", "default.vti", "inline.vti", "plain.am", "ascii.am", "runs.am"),
]


@pytest.mark.parametrize("name", with_quick(TRUNCATED, "classic.nc", "raw.vti", "runs.am"))
def test_a_truncated_file_gives_one_line(pixvem, tmp_path, name):
    WRITERS[name](tmp_path / name)
    lost = 40 if name.endswith(".vti") else 8
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-lost])
    message = pixvem.error("info", name)
    assert "truncated" in message
    assert message.count("\n") == 1


@pytest.mark.parametrize(("name", "at"), [("classic.nc", 12), ("four.nc", 100)])
def test_a_damaged_netcdf_header_gives_one_line(pixvem, tmp_path, name, at):
    WRITERS[name](tmp_path / name)
    damaged = bytearray((tmp_path / name).read_bytes())
    damaged[at] ^= 0x5F
    (tmp_path / name).write_bytes(damaged)
    message = pixvem.error("info", name)
    assert "corrupt" in message
    assert message.count("\n") == 1


@pytest.mark.parametrize("name", ["fortran.npz", "zipped.mat", "transposed.zarr"])
def test_a_checksum_reveals_damage(pixvem, tmp_path, name):
    WRITERS[name](tmp_path / name)
    path = tmp_path / name / "1.1.0" if name.endswith(".zarr") else tmp_path / name
    damaged = bytearray(path.read_bytes())
    damaged[150 if name.endswith(".npz") else -9] ^= 1
    path.write_bytes(damaged)
    assert "corrupt" in pixvem.error("info", name)


@pytest.mark.parametrize(
    ("name", "shape", "size", "values"),
    [
        ("test25a.aim", 25, 0.034, {127: 7087, 0: 8538}),
        ("SampleData_2Phase_3d.hdf5", 100, 1, {1: 399553, 0: 600447}),
        ("test9.am", 284, 1.36, None),
        ("EMD-3197.map", 20, 11.4, None),
    ],
)
def test_files_from_the_formats_own_programs(pixvem, scans, name, shape, size, values):
    result = pixvem.result("info", scans / "formats" / name)
    assert (result["shape"], result["pixel_size"]) == ([shape] * 3, pytest.approx([size] * 3))
    assert result["warnings"] == []
    assert values is None or values_of(result) == values
