"""Notice a statement such as ``network.shifts[:, 1] = 0``, which edits a copy that nobody keeps.

The copy cannot be read-only or write through, since programs edit it under a name of their own.
Only the statement tells the two uses apart.
"""

import sys
from dis import opmap
from functools import lru_cache
from types import CodeType

from ..errors import warn

_ITEM_STORES = {opmap[name] for name in ("STORE_SUBSCR", "STORE_SLICE") if name in opmap}


def warn_of_lost_edit(name: str, remedy: str) -> None:
    """Warn if the property that calls this is being read only to assign to some of its items."""
    reader = sys._getframe(1).f_back
    if reader and reader.f_lasti in _reads_in_targets(reader.f_code):
        warn(f"network.{name} is a copy, so assigning to its items changes nothing. {remedy}")


@lru_cache(maxsize=256)
def _reads_in_targets(code: CodeType) -> frozenset[int]:
    """Return the offsets of the instructions whose source text starts a target ``…[…] =``."""
    starts = {
        2 * index: (line, column)
        for index, (line, _, column, _) in enumerate(code.co_positions())
        if column is not None
    }
    operations = code.co_code
    targets = {start for offset, start in starts.items() if operations[offset] in _ITEM_STORES}
    return frozenset(offset for offset, start in starts.items() if start in targets)
