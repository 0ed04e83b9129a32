"""Where compiled kernels are kept, and what tells one build of them from another."""

import atexit
import hashlib
import os
import platform
import shutil
import sys
import tempfile
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import scipy

FOLDER_VARIABLE = "SCATTERWORKS_CACHE_DIR"
SOURCES = Path(__file__).parent


def blas_bits() -> int:
    """Return the width of the integers that the BLAS and LAPACK of `scipy.linalg` take."""
    blas = scipy.show_config(mode="dicts")["Build Dependencies"]["blas"]
    return 64 if blas.get("cython blas ilp64") else 32


@cache
def cache_folder() -> Path:
    """Return a writable folder for the kernels of exactly this source, Numba, Python and BLAS."""
    numba = None
    with suppress(PackageNotFoundError):
        numba = version("numba")
    digest = hashlib.sha256(
        f"{SOURCES} {numba} {sys.version} {platform.machine()} {blas_bits()}".encode()
    )
    for path in sorted(SOURCES.glob("*.py")):
        # Numba rejects a cached kernel whose file has another time stamp.
        digest.update(path.read_bytes() + str(path.stat().st_mtime).encode())
    name = f"kernels-{digest.hexdigest()[:16]}"
    for parent in _cache_parents():
        with suppress(OSError):
            (parent / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=parent / name).close()
            return parent / name
    private = Path(tempfile.mkdtemp(prefix="scatterworks-"))
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    # Worker processes inherit the variable, and with it the kernels.
    os.environ[FOLDER_VARIABLE] = str(private)
    (private / name).mkdir()
    return private / name


def _cache_parents() -> list[Path]:
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return [Path(chosen)]
    user = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    return [SOURCES / "__pycache__", *([user / "scatterworks"] if user.is_absolute() else [])]
