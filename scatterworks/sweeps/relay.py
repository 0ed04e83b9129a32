"""Issue the warnings of a sweep's tasks again where the sweep was called, without a flood."""

import re
from collections import Counter
from collections.abc import Mapping

from ..errors import warn

_MOST = 5
# Texts that differ only in their numbers must leave room for a warning of another kind.
_MOST_OF_A_KIND = 2


class Relay:
    """Passes on the first few distinct warnings of one sweep, and says if there were more."""

    def __init__(self) -> None:
        self._issued: set[str] = set()
        self._kinds: Counter[str] = Counter()
        self._has_left_out = False

    def issue(self, heard: Mapping[str, str]) -> None:
        """Warn of each new text, at the point that goes with it."""
        for text, place in heard.items():
            if text in self._issued:
                continue
            kind = re.sub(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", "0", text)
            if len(self._issued) < _MOST and self._kinds[kind] < _MOST_OF_A_KIND:
                self._issued.add(text)
                self._kinds[kind] += 1
                warn(f"First at {place}: {text}" if place else text)
            elif not self._has_left_out:
                self._has_left_out = True
                start = f", from {place} on" if place else ""
                warn(f"More warnings are left out{start}. A smaller sweep shows its own.")
