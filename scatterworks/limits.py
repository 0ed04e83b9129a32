"""Sizes past which a model is refused before any memory is taken.

Whoever runs the program changes one through the environment, as in ``SCATTERWORKS_MAX_LINKS``.
"""

import os

from .errors import ModelError

DEFAULTS = {
    "links": 5_000_000,
    "file_bytes": 14_000_000,  # In base64 this still fits the websocket's 20 MiB.
    "unpacked_bytes": 200_000_000,
    "expression_length": 2_000,
    "groups": 5_000,
    "matrix_entries": 50_000_000,
    "dense_links": 4_096,
    "symbolic_links": 64,
    "sweep_rows": 10_000_000,
    "steps": 100,
    # For each visitor of the app: the duration of a job, and the long jobs at one time.
    "seconds": 3_600,
    "jobs": 2,
}


def limit(name: str) -> int:
    """Return the limit in force."""
    variable = f"SCATTERWORKS_MAX_{name.upper()}"
    try:
        return int(os.environ.get(variable, DEFAULTS[name]))
    except ValueError:
        raise ModelError(f"{variable} must be a whole number.") from None


def require_within(name: str, size: int, what: str, remedy: str) -> None:
    """Refuse a size above its limit; ``what`` has ``{}`` where the size goes."""
    if size > limit(name):
        raise ModelError(
            f"{what.format(f'{size:,}')}; the limit is {limit(name):,}. "
            f"{remedy}, or raise SCATTERWORKS_MAX_{name.upper()}."
        )
