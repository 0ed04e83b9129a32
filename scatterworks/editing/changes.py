"""What a step did: the links that it removed, added or gave other ends."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..model.steps import BaseStep, Context
from ..network import Network
from ..network.checks import as_mask
from ..network.ports import current_links


@dataclass(frozen=True)
class LinkChanges:
    """``origins`` holds, for each link of ``after``, its id in ``before`` or -1."""

    before: Network
    after: Network
    origins: np.ndarray
    removed: np.ndarray
    added: np.ndarray
    moved: np.ndarray  # Rows of (id before, id after).

    def __len__(self) -> int:
        return len(self.removed) + len(self.added) + len(self.moved)

    def table(self, start: int = 0, stop: int | None = None) -> pd.DataFrame:
        """Return some rows of old beside new, for the links that changed."""
        none = np.full(len(self.removed), -1)
        old = np.concatenate([self.moved[:, 0], self.removed, self.origins[self.added]])[start:stop]
        new = np.concatenate([self.moved[:, 1], none, self.added])[start:stop]
        counts = [len(self.moved), len(self.removed), len(self.added)]
        columns = {"change": np.repeat(["moved", "removed", "added"], counts)[start:stop].tolist()}
        sides = {"old": _describe(self.before, old), "new": _describe(self.after, new)}
        for name in sides["old"]:
            columns |= {f"{side} {name}": cells[name] for side, cells in sides.items()}
        return pd.DataFrame(columns)

    def phrases(self, start: int = 0, stop: int | None = None) -> list[str]:
        """Say for the same rows as `table` whose ends a moved link has now; nothing for others."""
        moved, size = self.moved[start:stop], len(range(len(self))[start:stop])
        # A step that renumbers the canonical links leaves no way to tell.
        n = min(len(self.before.canonical_links), len(self.after.canonical_links))
        if (self.before.canonical_links[:n, :2] != self.after.canonical_links[:n, :2]).any():
            return [""] * size
        owners = [np.append(current_links(self.before, end)[:n], -1) for end in range(2)]
        phrases = []
        for old, new in moved.tolist():
            words = []
            for end, noun in enumerate(("source", "sink and shift" if self.after.dim else "sink")):
                owner = owners[end][min(self.after.link_map[new, end], n)]
                taken = f"the {noun} that link {owner} had" if owner >= 0 else f"a new {noun}"
                words += [taken] * int(owner != old)
            text = f"takes {' and '.join(words)}" if words else "keeps both ends, with a new shift"
            phrases.append(f"Link {new} {text}.")
        return phrases + [""] * (size - len(phrases))


def _describe(network: Network, ids: np.ndarray) -> pd.DataFrame:
    links, rows = network.links, [[""] * 4] * len(ids)
    for place in np.flatnonzero(ids >= 0):
        source, sink, *shift = links[link := ids[place]].tolist()
        mapped = str(network.link_map[link].tolist())
        rows[place] = [str(link), f"{source}→{sink}", mapped, f"({', '.join(map(str, shift))})"]
    table = pd.DataFrame(rows, columns=["id", "ends", "link_map", "shift"])
    return table if network.dim else table.drop(columns="shift")


def link_map_phrase(source_row: int, sink_row: int) -> str:
    """Say whose ends a row of ``link_map`` gives a link."""
    if source_row == sink_row:
        return f"both ends of {source_row}"
    return f"source of {source_row}, sink of {sink_row}"


def changes_of(step: BaseStep, before: Network, after: Network, context: Context) -> LinkChanges:
    """Compare the networks on either side of a step. A tiling adds every link anew."""
    origins = step.origins(before, after, context)
    inherited = np.flatnonzero(origins >= 0)
    unseen = ~as_mask(origins[inherited], before.n_links)
    if step.repeats:
        added, differ = inherited, inherited[:0]
    else:
        added = np.flatnonzero(origins < 0)
        old, new = step.ends(before), step.ends(after)
        differ = inherited[(old[origins[inherited]] != new[inherited]).any(axis=1)]
    moved = np.column_stack([origins[differ], differ])
    return LinkChanges(before, after, origins, np.flatnonzero(unseen), added, moved)
