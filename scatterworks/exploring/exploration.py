"""`explore`, and what it returns."""

import atexit
import os
import pickle
import sys
import threading
import time
import webbrowser
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Self

from ..errors import InputError, warn, warned_again, with_warnings
from ..model import Model
from ..model.bands import clean_system
from ..network import Network
from ..observables import Lead
from .server import Server

_FRAME = (
    '<iframe src="{0}" title="ScatterWorks" allow="clipboard-write" '
    'style="width: 100%; height: 720px; border: 1px solid #ccc; box-sizing: border-box"></iframe>'
    '<a href="{0}" target="_blank" rel="noreferrer">Open in a tab</a>'
)
_MOST_BANDS = 128

_servers: list[Server] = []  # Only the last one can be running.


class Exploration:
    """The app, open on a model. It closes at the end of a ``with`` block, and with the program.

    Attributes
    ----------
    url : str
        The page's address, which works on this machine alone.
    """

    def __init__(self, model: Model) -> None:
        pickled = pickle.dumps(model)
        if not (_servers and _servers[-1].running):
            _servers[:] = [Server()]
        self._server = _servers[-1]
        self._key = self._server.open(pickled)
        self._last = pickled, model
        self._shown_in: int | None = None
        self.url = f"{self._server.url}?explore={self._key}"

    @property
    def model(self) -> Model:
        """The model as edited so far, also after `close`."""
        if self._is_open and self._server.has_died:
            output = self._server.last_words()
            warn(f"The app's server has stopped. This is the last model that it sent. {output}")
        return self._read(self._server.models.get(self._key, self._last[0]))

    def _read(self, pickled: bytes) -> Model:
        if pickled is not self._last[0]:
            self._last = pickled, pickle.loads(pickled)
        return self._last[1]

    @property
    def _is_open(self) -> bool:
        return self._key in self._server.models

    def close(self) -> None:
        """Take no more edits. The server stops when no exploration is left."""
        if self._is_open:
            self._read(self._server.close(self._key))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Exploration at {self.url}>" if self._is_open else "<Exploration, closed>"

    def _ipython_display_(self) -> None:
        # As the value of the cell that has just shown it, it is not shown again.
        shell = sys.modules["IPython"].get_ipython()
        if self._shown_in != shell.execution_count:
            self._shown_in = shell.execution_count
            frame = {"text/html": _FRAME.format(self.url)} if self._is_open else {}
            sys.modules["IPython.display"].display({"text/plain": repr(self), **frame}, raw=True)

    def _show(self) -> None:
        if _in_notebook():
            return self._ipython_display_()
        print(f"ScatterWorks is at {self.url}", file=sys.stderr)
        self._server.expect_a_page()
        # With some browsers, this returns only when they end.
        threading.Thread(target=webbrowser.open, args=(self.url,), daemon=True).start()


def explore(
    network_or_model: Network | Model,
    s_matrices: Any = None,
    *,
    by: str | None = None,
    leads: Mapping[str, Lead] | None = None,
    show: bool = True,
) -> Exploration:
    """Open the app on a network, with each operation that made it as a step, and return at once.

    Parameters
    ----------
    network_or_model : Network or Model
        It is left as it is.
    s_matrices, by, leads : optional
        For a network, as in `Model.from_network`.
    show : bool
        Show the app under a notebook's cell, or else in a tab of the browser. A script that comes
        to its end then waits until the tab is closed.

    Returns
    -------
    Exploration
        With ``url``, ``model`` (as edited so far) and ``close()``.

    Warns
    -----
    ResultWarning
        If some or all of the history cannot be shown as steps, and why.
    """
    if isinstance(network_or_model, Network):
        model = _model_of(network_or_model, s_matrices, by, leads)
    elif not isinstance(network_or_model, Model):
        raise InputError(
            f"explore takes a Network or a Model; got {type(network_or_model).__name__}. "
            "Open a file with load_model or read_network first."
        )
    elif any(given is not None for given in (s_matrices, by, leads)):
        raise InputError(
            "A Model has its own matrices and leads. Leave out s_matrices, by and leads, "
            "or explore model.network() with them."
        )
    else:
        model = network_or_model
    exploration = Exploration(model)
    if show:
        exploration._show()
    return exploration


def _model_of(network: Network, s_matrices: Any, by: str | None, leads: Any) -> Model:
    model, heard = with_warnings(
        lambda: Model.from_network(network, s_matrices, by=by, leads=leads, history=True)
    )
    # The spectrum is the network's own, unless that is slow and its cell has one.
    step = len(model.steps)
    if network.n_links > _MOST_BANDS:
        with suppress(InputError):
            clean_system(model, 0)
            step = 0
    view = {"spectrum": {"step": step}, "node_color": model.matrices.by}
    # The page lists what is not unitary by itself, for as long as that is so.
    lesson = " ".join(text for text in heard if "not unitary" not in text)
    return warned_again(model.replace(title="From Python", lesson=lesson, view=view), heard)


def _in_notebook() -> bool:
    shell = "IPython" in sys.modules and sys.modules["IPython"].get_ipython()
    # Spyder's console has a kernel too, but shows no page.
    return hasattr(shell, "kernel") and "spyder" not in type(shell).__module__


@atexit.register
def _finish() -> None:
    """A script that ends would take the app along, so it first waits for the tab to close."""
    for server in _servers:
        is_script = not (hasattr(sys, "ps1") or sys.flags.interactive)
        if is_script and server.is_shown and server.is_watched:
            print("Close the ScatterWorks tab, or press Ctrl-C, to end.", file=sys.stderr)
            with suppress(KeyboardInterrupt):
                while server.is_watched:
                    time.sleep(0.1)
        server.stop()


def _after_fork() -> None:
    for server in _servers:
        server.let_go()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
