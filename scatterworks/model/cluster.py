"""The connection to a Dask scheduler."""

from typing import Any

from .errors import ModelError

SCHEDULER_VARIABLE = "SCATTERWORKS_SCHEDULER"


def connect(address: str) -> Any:
    """Return a Dask client, or raise with what to do."""
    try:
        from distributed import Client
    except ImportError:
        raise ModelError(
            "A scheduler needs Dask. In the checkout, run: pip install '.[dask]'"
        ) from None
    try:
        return Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError):
        raise ModelError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from None
