"""The system libraries that the compiled module needs, if it was built from source."""

import shutil
import subprocess
from pathlib import Path

_BUILD_TOOLS = {"g++", "cmake", "ninja-build", "pkg-config"}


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
