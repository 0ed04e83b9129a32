"""Get the compiled kernels without keeping anyone waiting. Importing this does not import Numba."""

import atexit
import hashlib
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

import scipy

from ...errors import InputError

if TYPE_CHECKING:
    from .plan import Plan

_FOLDER_VARIABLE = "SCATTERWORKS_CACHE_DIR"
_SOURCES = Path(__file__).parent
_COMPILE = f"import sys; sys.path.insert(0, sys.argv[1]); import {__name__} as c; c.load()"

# LU solves about this many links in the time that loading the kernels takes.
_LINKS_WORTH_LOADING = 30_000

_links_solved = 0
_loading = threading.Lock()
_starting = threading.Lock()
_loaded = threading.Event()
_compiler: threading.Thread | None = None


def warm_up(*, wait: bool = True) -> None:
    """Make the fast solver ready, so that ``solver="auto"`` uses it from the first call on.

    Its kernels are compiled once per installation and kept on disk; after that they load in
    under a second.

    Parameters
    ----------
    wait : bool
        If false, only start the compilation in another process, if it is needed, and return.
    """
    if not is_possible():
        return
    if wait:
        load()
    elif not is_compiled() and not _loading.locked():
        _compile_in_background()


@cache
def is_possible() -> bool:
    """Whether there can be kernels. Numba compiles nothing if built for other BLAS integers."""
    if blas_bits() == 32:
        return True
    import numba

    try:
        return bool(numba.njit(lambda: True)())
    except RuntimeError:
        return False


def is_loaded() -> bool:
    """Whether this process has the kernels in memory."""
    return _loaded.is_set()


def is_wanted(n_links: int) -> bool:
    """Count a solve, and say whether this process has had enough work to load the kernels for."""
    global _links_solved
    _links_solved += n_links
    return is_loaded() or _links_solved >= _LINKS_WORTH_LOADING


def is_compiled() -> bool:
    """Whether the kernels are in memory or on disk."""
    return is_loaded() or (cache_folder() / "complete").exists()


def is_compiling() -> bool:
    """Whether `load` would have to wait for a compiler that is already at work."""
    busy = _loading.locked() or (_compiler is not None and _compiler.is_alive())
    return busy and not is_compiled()


def load() -> "type[Plan]":
    """Load the kernels, compiling them first if need be, and return the class that uses them."""
    if not is_possible():
        raise InputError(
            "solver='dissection' needs Numba, which does not work with this SciPy's 64-bit BLAS "
            "integers. Use solver='auto', or install the usual SciPy from PyPI."
        )
    if _compiler is not None:
        _compiler.join()
    with _loading:
        from .plan import Plan, exercise_kernels

        if not is_loaded():
            exercise_kernels()
            with suppress(OSError):
                (cache_folder() / "complete").touch()
            _loaded.set()
    return Plan


def blas_bits() -> int:
    """Return the width of the integers that the BLAS and LAPACK of `scipy.linalg` take."""
    blas = scipy.show_config(mode="dicts")["Build Dependencies"]["blas"]
    return 64 if blas.get("cython blas ilp64") else 32


@cache
def cache_folder() -> Path:
    """Return a writable folder for the kernels of exactly this source, Numba, Python and BLAS."""
    digest = hashlib.sha256(
        f"{_SOURCES} {version('numba')} {sys.version} {platform.machine()} {blas_bits()}".encode()
    )
    for path in sorted(_SOURCES.glob("*.py")):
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
    os.environ[_FOLDER_VARIABLE] = str(private)
    (private / name).mkdir()
    return private / name


def _cache_parents() -> list[Path]:
    if chosen := os.environ.get(_FOLDER_VARIABLE):
        return [Path(chosen)]
    user = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    return [_SOURCES / "__pycache__", *([user / "scatterworks"] if user.is_absolute() else [])]


def _compile_in_background() -> None:
    """Compile in a process: a thread would hold the GIL, and die with a short script."""
    global _compiler
    with _starting:
        if _compiler is None:
            started = threading.Event()
            thread = threading.Thread(target=_run_compiler, args=(started,), daemon=True)
            thread.start()
            _compiler = thread
            started.wait()


def _run_compiler(started: threading.Event) -> None:
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _COMPILE, str(_SOURCES.parents[2])],
            env={**os.environ, _FOLDER_VARIABLE: str(cache_folder().parent)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return  # Then `load` compiles in this process.
    finally:
        started.set()
    process.wait()
