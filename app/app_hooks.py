"""Called by Bokeh when the server starts and stops."""

from importlib import import_module
from typing import Any

from threadpoolctl import threadpool_limits

from .tasks import workers


def on_server_loaded(server_context: Any) -> None:
    """Load the libraries and start the workers before the first visitor has to wait for them."""
    workers()
    import_module(".page", __package__)
    # Live solves are small and run side by side; BLAS threads would only contend with them.
    threadpool_limits(1)
