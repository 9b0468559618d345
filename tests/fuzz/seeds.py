"""Writes the first inputs of fuzz_images into a folder: seeds.py FOLDER.

They come from the writers of the tests. Those in HDF5 and those of MATLAB are left out, since
libraries parse them.
"""

import gzip
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import field_files
import image_files as files
import nibabel
import numpy as np
from image_files import SLICE, VOLUME
from PIL import Image
from test_dicom import KINDS_OF_PIXELS, write_segmentation
from test_headers import HAND_WRITTEN

Writer = Callable[[Path], object]
LEFT_OUT = ".h5", ".nxs", ".dream3d", "bare.nc", "four.nc", ".mat"
RAW = "6,2,5|uint8"


def write_palettes(folder: Path, extension: str) -> None:
    folder.mkdir()
    for k, page in enumerate(VOLUME[:3]):
        image = Image.fromarray(page % 3)
        image.putpalette(np.roll([0, 0, 0, 255, 0, 0, 255, 255, 255], 3 * k).tolist())
        image.save(folder / f"{k}.{extension}")


def write_by_hand(path: Path) -> None:
    path.write_text(HAND_WRITTEN.format("v.raw"))
    path.with_name("v.raw.gz").write_bytes(gzip.compress(VOLUME.tobytes()))


def write_aim_runs(path: Path, code: int, data: bytes) -> None:
    field_files.write_aim_020(path, VOLUME.shape, code, data)


def writers() -> dict[str, Writer]:
    line = {"axes": "ZYX", "cf": 0, "c0": -32768.0, "c1": 1.0, "vunit": "HU", "zunit": "nm"}
    zeiss = files.ZEISS_TAGS + files.ZEISS_LABELS
    own: dict[str, Writer] = {
        "v.raw": VOLUME.tofile,
        "v.raw.gz": lambda path: path.write_bytes(gzip.compress(VOLUME.tobytes())),
        "by_hand.mhd": write_by_hand,
        "analyze.hdr": lambda path: nibabel.save(nibabel.AnalyzeImage(VOLUME.T, np.eye(4)), path),
        "rgb.npy": lambda path: np.save(path, np.stack([VOLUME, VOLUME % 3, VOLUME], axis=-1)),
        "rgb.bmp": lambda path: Image.fromarray(SLICE).convert("RGB").save(path),
        "bit.bmp": lambda path: Image.fromarray(SLICE > 100).save(path),
        "bmp_palettes": lambda path: write_palettes(path, "bmp"),
        "tif_palettes": lambda path: write_palettes(path, "tif"),
        "companion": lambda path: files.write_ome_set(path, companion=True),
        "deep.tif": lambda path: files.write_tiff(path, volumetric=True, tile=(2, 16, 16)),
        "line.tif": lambda path: files.write_tiff(path, imagej=True, metadata=line),
        "fei.tif": lambda path: files.write_micrograph(path, 34682, files.FEI_TAGS),
        "tescan.tif": lambda path: files.write_micrograph(path, 50431, files.TESCAN_TAGS, "B"),
        "zeiss.tif": lambda path: files.write_micrograph(path, 34118, zeiss),
        "bits.dcm": lambda path: files.write_dicom(path, **KINDS_OF_PIXELS["bits"]),
        "segments.dcm": lambda path: write_segmentation(path, [VOLUME < 50, VOLUME > 200]),
        "bits.aim": lambda path: write_aim_runs(path, 0x060001, bytes(range(10))),
        "runs.aim": lambda path: write_aim_runs(path, 0x080002, bytes([0, 0, 0, 0, 1, 20, 2, 40])),
        "turns.aim": lambda path: write_aim_runs(path, 0x150001, bytes([0] * 5 + [127, 20, 40])),
    }
    return files.PLACED | files.SPACED | files.BARE | field_files.WRITERS | own


def pack(name: str, write: Writer) -> bytes:
    """All that `write` makes, in the form that fuzz_images.cpp describes."""
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder, name))
        paths = sorted(path for path in Path(folder).rglob("*") if path.is_file())
        return b"".join(
            f"\n@@{path.relative_to(folder)}\n".encode() + path.read_bytes() for path in paths
        )


def main(corpus: Path) -> None:
    corpus.mkdir(parents=True, exist_ok=True)
    for number, (name, write) in enumerate(writers().items()):
        if not name.endswith(LEFT_OUT):
            crop = "1:,1:" if number % 3 == 0 else ""
            line = f"{name}|{crop}|{RAW if name.startswith('v.raw') else '|'}"
            (corpus / name).write_bytes(line.encode() + pack(name, write))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
