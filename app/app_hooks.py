"""Called by Bokeh when the server starts."""

import gc
import os
import sys
from contextlib import nullcontext
from functools import cached_property
from importlib import import_module
from typing import Any

from bokeh.settings import settings
from threadpoolctl import threadpool_limits

from scatterworks.gallery import gallery
from scatterworks.solvers.dissection.compilation import is_compiled, warm_up
from scatterworks.sweeps.workers import end_with

from .dom.login import use_own_login_page
from .dom.pings import spare_closing_pages
from .dom.processes import listen_apart, make_sessions_on_connecting
from .panels.thumbnails import thumbnail
from .state.scheduler import workers

# Panel reads its templates after it has imported this module, and before it calls any hook.
use_own_login_page()
listen_apart()
_FIRST_PROCESS = os.getpid()  # With --num-procs, this one forks those that serve.


def on_server_loaded(server_context: Any) -> None:
    """Load the libraries and start the workers before the first visitor has to wait for them."""
    if os.getpid() != _FIRST_PROCESS:
        end_with(_FIRST_PROCESS)
        make_sessions_on_connecting()
    workers(True), workers(False)
    import_module(".page", __package__)
    for name in gallery():
        thumbnail(name)
    spare_closing_pages()
    # The document has the same structure for every visitor, so checking each is wasted time.
    settings.perform_document_validation.set_value(False)
    # On a fresh install this compiles the solver in another process; LU answers meanwhile.
    warm_up(wait=is_compiled())
    # Live solves are small and run side by side; BLAS threads would only contend with them.
    threadpool_limits(1)
    if sys.version_info < (3, 12):
        _unlock_cached_properties()
    # Bokeh collects garbage whenever a visitor leaves; spare it the libraries.
    gc.freeze()
    # A redraw makes thousands of short-lived objects, which need no collector.
    gc.set_threshold(100_000, 20, 20)
    # Beside a thread that computes, others wait so long each time that they need the interpreter.
    sys.setswitchinterval(0.003)


def _unlock_cached_properties() -> None:
    """Drop the lock that Python 3.11 shares between all objects of a class, as 3.12 did.

    With it, finding the leads of one visitor's large network would hold up everybody's.
    """
    for found in gc.get_objects():
        if type(found) is cached_property:
            vars(found)["lock"] = nullcontext()
