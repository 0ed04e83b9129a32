"""Get the compiled kernels without keeping anyone waiting. Importing this does not import Numba."""

import logging
import os
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError
from .storage import FOLDER_VARIABLE, SOURCES, blas_bits, cache_folder

if TYPE_CHECKING:
    from ..wiring import Wiring
    from .factors import Factors
    from .lanczos import Apply
    from .run import Dissection

_COMPILE = f"import sys; sys.path.insert(0, sys.argv[1]); import {__name__} as c; c.load()"

# LU solves about this many links in the time that loading the kernels takes.
_LINKS_WORTH_LOADING = 30_000

_LOG = logging.getLogger(__name__)
_links_solved = 0
_failure = ""
_loading = threading.Lock()
_starting = threading.Lock()
_loaded = threading.Event()
_compiler: threading.Thread | None = None


def warm_up(*, wait: bool = True) -> None:
    """Make the fast solver ready, so that ``solver="auto"`` uses it from the first call on.

    Its kernels are compiled once per installation and kept on disk; after that they load in
    under a second. Where Numba cannot be loaded, sparse LU takes their place.

    Parameters
    ----------
    wait : bool
        If false, only start the compilation in another process, if it is needed, and return.
    """
    if not is_possible():
        return
    if wait:
        with suppress(InputError):
            load()
    elif not is_compiled() and not _loading.locked():
        _compile_in_background()


@cache
def is_possible() -> bool:
    """Whether there can be kernels. Numba compiles nothing if built for other BLAS integers."""
    if _failure or blas_bits() == 32:
        return not _failure
    try:
        import numba

        return bool(numba.njit(lambda: True)())
    except (ImportError, OSError, RuntimeError):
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


def is_ready(n_links: int, most: int = 150_000) -> bool:
    """Whether to use the kernels now; if not, their compilation may have been started.

    Beyond the `most` links, LU takes longer than the compiler.
    """
    if not is_possible():
        return False
    warm_up(wait=False)
    if is_compiling() and n_links <= most:
        return False
    if not is_loaded():
        warm_up()
    return is_loaded()


def load() -> "type[Dissection]":
    """Load the kernels, compiling them first if need be, and return the class that uses them."""
    global _failure
    if _compiler is not None:
        _compiler.join()
    with _loading:
        try:
            if is_possible():
                return _exercised()
        except MemoryError:
            raise
        except Exception as error:  # Numba and LLVM fail in many ways.
            first_line = str(error).strip().partition("\n")[0]
            _failure = f"{type(error).__name__}: {first_line}"
            is_possible.cache_clear()
            _LOG.warning("Numba cannot be loaded, so the slower LU solver is used. %s", _failure)
    if _failure:
        raise InputError(
            f"solver='dissection' needs Numba, which cannot be loaded ({_failure}). "
            "Use solver='auto', or install Numba again."
        )
    raise InputError(
        "solver='dissection' needs Numba, which does not work with this SciPy's 64-bit BLAS "
        "integers. Use solver='auto', or install the usual SciPy from PyPI."
    )


def _exercised() -> "type[Dissection]":
    from .closing import exercise_closing
    from .factors import exercise_passes
    from .lanczos import exercise_lanczos
    from .run import Dissection, exercise_kernels

    if not is_loaded():
        exercise_kernels()
        exercise_passes()
        exercise_lanczos()
        exercise_closing()
        with suppress(OSError):
            (cache_folder() / "complete").touch()
        _loaded.set()
    return Dissection


def factorize(wiring: "Wiring", values: np.ndarray, factors: np.ndarray | None) -> "Factors":
    """Load the kernels, and dissect a network so that it can be solved for any sources."""
    load()
    from .factors import Factors

    return Factors(wiring, values, factors)


def nearest_subspace(apply: "Apply", size: int, count: int, offset: float) -> np.ndarray | None:
    """Load the kernels, and return `lanczos.nearest_subspace`."""
    load()
    from . import lanczos

    return lanczos.nearest_subspace(apply, size, count, offset)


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
            [sys.executable, "-P", "-c", _COMPILE, str(SOURCES.parents[2])],
            env={**os.environ, FOLDER_VARIABLE: str(cache_folder().parent)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return  # Then `load` compiles in this process.
    finally:
        started.set()
    process.wait()
