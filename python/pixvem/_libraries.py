"""What the compiled module needs in order to load: system libraries, and address space."""

import mmap
import os
import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

_BUILD_TOOLS = {"g++", "cmake", "ninja-build", "pkg-config"}
_LIBRARY_BYTES = 300 << 20
_BLAS_BYTES_PER_THREAD = 129 << 20


def require_room_to_load() -> None:
    """As OpenBLAS loads, it retries for ever to map buffers that ulimit has no room for."""
    threads = os.sysconf("SC_NPROCESSORS_CONF")
    if (asked := os.environ.get("OMP_NUM_THREADS", "")).isdecimal():
        threads = min(threads, int(asked) or threads)
    sizes = [_LIBRARY_BYTES] + threads * [_BLAS_BYTES_PER_THREAD]
    try:
        with ExitStack() as maps:
            for size in sizes:
                maps.enter_context(mmap.mmap(-1, size, mmap.MAP_PRIVATE))
    except OSError:
        raise ImportError(
            "ulimit -v or -d leaves too little memory to load pixvem, which maps "
            f"{sum(sizes) / 1e9:.1f} GB. Raise the limit, or set OMP_NUM_THREADS to fewer"
        ) from None


def _is_installed(package: str) -> bool:
    if shutil.which("dpkg-query") is None:
        return False
    query = ["dpkg-query", "-W", "-f", "${db:Status-Status}\n", package]
    return "installed" in subprocess.run(query, capture_output=True, text=True).stdout.split()


def explain_import_error(error: ImportError) -> ImportError:
    """The same error, with the Debian packages that are missing if a library is."""
    if "cannot open shared object file" not in str(error):
        return error
    lines = Path(__file__).with_name("packages.txt").read_text().splitlines()
    wanted = [line for line in lines if line[:1].isalpha() and line not in _BUILD_TOOLS]
    missing = [package for package in wanted if not _is_installed(package)]
    advice = (
        f"On Debian, install it with: sudo apt install {' '.join(missing)}"
        if missing
        else "pixvem was built for another version of it: install pixvem again, from source"
    )
    return ImportError(f"pixvem needs a system library ({error}). {advice}")
