"""Makes manylinux wheels of those that were built in a conda environment.

Usage: python scripts/repair_wheels.py ENVIRONMENT FOLDER WHEEL...
"""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from elftools.elf.elffile import ELFFile

MOST_BYTES = 60e6
# The system's C++ runtime may be too old, so the wheel has its own, under other names.
RUNTIME, OWN_RUNTIME = "libstdc++.so.6", "libstdc++-pixvem.so.6"
OWN_VERSIONS = {b"\0GLIBCXX_": b"\0PIXVCXX_", b"\0CXXABI_": b"\0PIXABI_"}


def run(*command: str | Path, **variables: str) -> str:
    return subprocess.check_output(command, text=True, env=os.environ | variables)


def find_libraries(programs: list[Path], environment: Path) -> dict[str, Path]:
    """Those of the environment that some programs load, by the names that they are asked for."""
    listing = run("ldd", *programs, LD_LIBRARY_PATH=str(environment / "lib"))
    found = {name: Path(path).resolve() for name, path in re.findall(r"(\S+) => (/\S+)", listing)}
    return {name: path for name, path in found.items() if path.is_relative_to(environment)}


def copy_licences(libraries: set[Path], environment: Path, folder: Path) -> None:
    """Of the packages that own them. It stops at one that only the GPL would cover."""
    folder.mkdir()
    lines = []
    for record in sorted((environment / "conda-meta").glob("*.json")):
        package = json.loads(record.read_text())
        if not libraries & {environment / file for file in package["files"]}:
            continue
        terms = package["license"]
        if re.search(r"(?<!L)GPL", terms) and not re.search("LGPL|exception|FTL|0BSD", terms):
            sys.exit(f"{package['name']} is under {terms}")
        lines.append(f"{package['name']} {package['version']}: {terms}\n")
        if (texts := Path(package["extracted_package_dir"]) / "info" / "licenses").is_dir():
            shutil.copytree(texts, folder / package["name"])
    (folder / "README.txt").write_text("The libraries in pixvem.libs:\n\n" + "".join(lines))


def keep_symbols_apart(file: Path) -> None:
    """From those of the system's C++ runtime, which NumPy loads into the same process."""
    data = bytearray(file.read_bytes())
    with file.open("rb") as stream:
        sections = {section.name: section.header for section in ELFFile(stream).iter_sections()}
    names, symbols = (
        slice(header.sh_offset, header.sh_offset + header.sh_size)
        for header in (sections[".dynstr"], sections[".dynsym"])
    )
    for version, own in OWN_VERSIONS.items():
        data[names] = data[names].replace(version, own)
    # The loader would share a "unique" symbol between the two, whatever its version.
    unique, ordinary = 10, 1
    for info in range(symbols.start + 4, symbols.stop, sections[".dynsym"].sh_entsize):
        if data[info] >> 4 == unique:
            data[info] = ordinary << 4 | data[info] & 15
    file.write_bytes(data)


def detach(file: Path) -> None:
    """From the environment's folder, and from the system's C++ runtime."""
    keep_symbols_apart(file)
    run("patchelf", "--remove-rpath", file)
    run("patchelf", "--replace-needed", RUNTIME, OWN_RUNTIME, file)


def repair(wheel: Path, environment: Path, folder: Path, scratch: Path) -> Path:
    run(sys.executable, "-m", "wheel", "unpack", "--dest", scratch / "unpacked", wheel)
    (root,) = (scratch / "unpacked").iterdir()
    programs = [*root.glob("pixvem/_core*.so"), root / "pixvem" / "bin" / "pixvem"]
    libraries = find_libraries(programs, environment)
    font = environment / "fonts" / "DejaVuSans.ttf"
    copy_licences({*libraries.values(), font}, environment, root / "pixvem" / "licences")

    (staged := scratch / "lib").mkdir()
    for name, path in libraries.items():
        copy = Path(shutil.copyfile(path, staged / (OWN_RUNTIME if name == RUNTIME else name)))
        run("strip", "--strip-unneeded", copy)
        detach(copy)
        run("patchelf", "--set-soname", copy.name, copy)
    for program in programs:
        detach(program)
    run(sys.executable, "-m", "wheel", "pack", "--dest-dir", scratch, root)
    options = "--plat", f"manylinux_2_28_{platform.machine()}", "--only-plat", "-w", scratch / "out"
    run("auditwheel", "repair", *options, scratch / wheel.name, LD_LIBRARY_PATH=str(staged))
    (repaired,) = (scratch / "out").iterdir()
    return Path(shutil.copy(repaired, folder))


def main(environment: Path, folder: Path, *wheels: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for old in folder.glob("*.whl"):
        old.unlink()
    for wheel in wheels:
        with tempfile.TemporaryDirectory() as scratch:
            repaired = repair(wheel, environment.resolve(), folder, Path(scratch))
        print(f"{repaired}: {repaired.stat().st_size / 1e6:.0f} MB")
        if repaired.stat().st_size > MOST_BYTES:
            sys.exit(f"that is more than {MOST_BYTES / 1e6:.0f} MB")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
