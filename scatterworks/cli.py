"""The command line: ``scatterworks serve``, ``gallery``, ``run`` and ``lesson``."""

import argparse
import codecs
import errno
import io
import logging
import os
import re
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from typing import Any

from .errors import InputError, ResultWarning
from .lessons.command import write_lesson
from .options import (
    USER_ERROR,
    assignments,
    make_parser,
    sweep_values,
    warn_of_replaced_options,
    with_view,
)

OUR_FAULT = 1
INTERRUPTED = 130
_PLACE = re.compile(r"^(First at|At) [^:]* = [^:]*: ")


class _ReaderLeft(Exception):
    """The reader of standard output has what it wanted, as with ``| head``."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    _spell_what_streams_lack()
    parser = make_parser()
    args, extra = parser.parse_known_args(argv)
    if extra and args.command != "serve":
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    try:
        if args.command == "serve":
            _serve(args, extra)
        elif args.command == "gallery":
            _gallery()
        elif args.command == "lesson":
            with _warnings_as_lines():
                write_lesson(args, _say)
        else:
            with _warnings_as_lines() as listed:
                _run(args, listed)
    except KeyboardInterrupt:
        _say(f"interrupted.{_how_to_resume(args)}")
        return INTERRUPTED
    except _ReaderLeft:
        pass
    except InputError as error:
        _say(str(error))
        return USER_ERROR
    except MemoryError:
        _say("There is not enough memory for this. Try a smaller size, or fewer --workers.")
        return USER_ERROR
    except Exception:
        traceback.print_exc()
        _say("This failed unexpectedly, through no mistake of yours. Please report the above.")
        return OUR_FAULT
    return 0


def _say(text: str) -> None:
    from tqdm import tqdm

    # A progress bar is taken off its line first, and drawn again below.
    tqdm.write(f"scatterworks: {' '.join(text.split())}", file=sys.stderr)


def _how_to_resume(args: argparse.Namespace) -> str:
    return " The same command completes the file." if args.command == "run" and args.out else ""


@contextmanager
def _warnings_as_lines() -> Iterator[set[str]]:
    """Print each distinct `ResultWarning` as it arises. Yield the texts that have been printed."""
    show_other, printed = warnings.showwarning, set[str]()

    def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, ResultWarning):
            show_other(message, category, *place, **more)
        elif (text := _PLACE.sub("", str(message))) not in printed:
            printed.add(text)
            _say(f"warning: {message}")

    with warnings.catch_warnings(action="always", category=ResultWarning):
        warnings.showwarning = show
        yield printed


def _spell_what_streams_lack() -> None:
    """Write θ as ``theta`` where the encoding has no θ, as in a pipe on Windows."""

    def spell(error: Any) -> tuple[str, int]:
        from .expressions.syntax import plain_name

        plain = plain_name(error.object[error.start : error.end])
        return plain.encode("ascii", "backslashreplace").decode(), error.end

    codecs.register_error("scatterworks", spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="scatterworks")


def _print(text: str) -> None:
    try:
        print(text, end="", flush=True)
    except OSError as error:
        # Keep Python from flushing again at its exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno == errno.EPIPE or (os.name == "nt" and error.errno == errno.EINVAL):
            raise _ReaderLeft from None
        raise InputError(f"Cannot write the output: {error.strerror}. Send it elsewhere.") from None


def _serve(args: argparse.Namespace, extra: list[str]) -> None:
    import runpy

    from .exploring.files import model_in_files
    from .exploring.host import APP, HOST
    from .sweeps.cluster import SCHEDULER_VARIABLE, connect

    if not 0 <= args.port < 2**16:
        raise InputError(f"There is no port {args.port}. Use one from 1 to 65535.")
    # Only Panel knows which of its options take a value. Dask's threads would not survive a fork.
    read_arguments = runpy.run_path(str(APP / "serving.py"))["read_arguments"]
    files, HOST.processes = read_arguments(extra, alone=bool(args.scheduler))
    if files:
        with _warnings_as_lines():
            HOST.first_model = model_in_files(files)
        extra = [word for word in extra if not any(word is name for name in files)]
    if args.scheduler:
        connect(args.scheduler).close()
        os.environ[SCHEDULER_VARIABLE] = args.scheduler
    options = [f"--num-procs={HOST.processes}", f"--port={args.port}", "--address", args.address]
    if args.port:
        for host in ("localhost", "127.0.0.1"):
            options += ["--allow-websocket-origin", f"{host}:{args.port}"]
    sys.argv = ["panel", "serve", str(APP), *options, *extra]
    with suppress(KeyboardInterrupt):  # As Panel does, except in the process that forks.
        runpy.run_module("panel", run_name="__main__")


def _gallery() -> None:
    from .gallery import gallery, topics

    width, topic_width = max(map(len, gallery())), max(map(len, topics()))
    for topic, names in topics().items():
        for name in names:
            model = gallery()[name]
            about = f"{model.title} ({', '.join(model.values)})"
            _print(f"{name:<{width}}  {topic:<{topic_width}}  {about}\n")


def _run(args: argparse.Namespace, listed: set[str]) -> None:
    from .editing.problems import grid_problems
    from .expressions.numeric import real
    from .gallery import load_model
    from .measures import measure_named
    from .sweeps import sweep
    from .sweeps.fitting import fit_reporter
    from .sweeps.grid import checked_grid
    from .sweeps.idle_inputs import warn_of_idle_parameters, warn_of_idle_view
    from .sweeps.journal import open_journal
    from .sweeps.workers import WorkerLost

    model = load_model(args.model)
    settings = assignments("--set", args.set, "theta=pi/4")
    sweeps = assignments("--sweep", args.sweep, "theta=0:pi/2:21 or L=8,16,32")
    if both := sorted(settings.keys() & sweeps.keys()):
        raise InputError(f"{both[0]} is both set and swept. Give it to one of --set and --sweep.")
    model = model.with_values({name: real(text) for name, text in settings.items()})
    view = assignments("--view", args.view, "spectrum.step=2")
    for path, text in view.items():
        model = with_view(model, path, text)
    if args.seed is not None:
        model = model.replace(seed=args.seed)
    grid = checked_grid(model, {name: sweep_values(text) for name, text in sweeps.items()})
    warn_of_replaced_options(getattr(args, "given", []))
    measure = measure_named(args.observable).of(model)
    form = assignments("--fit", args.fit or [], "order=6")
    fit = None if args.fit is None else fit_reporter(model, measure, grid, args.samples, form)
    warn_of_idle_view(model, measure, view)
    warn_of_idle_parameters(model, measure, settings)
    for level, text in grid_problems(model, grid):
        if level != "error":  # An error that concerns this observable ends the run by itself.
            _say(f"{level}: {text}")
            listed.add(_PLACE.sub("", text))  # The sweep may come on it again.

    with ExitStack() as stack:
        journal = args.out and stack.enter_context(
            open_journal(args.out, model, measure, list(grid))
        )
        try:
            rows = sweep(
                model,
                grid,
                samples=args.samples,
                observable=args.observable,
                seed=args.seed,
                workers=args.workers,
                client=stack.enter_context(_client(args.scheduler)),
                progress=True,
                on_rows=journal.append if journal else _row_printer(),
                skip=journal or (),
            )
        except WorkerLost as error:
            raise WorkerLost(f"{error}{_how_to_resume(args)}") from None
    if fit and args.out:
        _print(fit(args.out))
    elif fit:  # The rows have taken the standard output.
        print(fit(rows), end="", file=sys.stderr)


def _row_printer() -> Callable[[Any], None]:
    """Return what prints each piece of a table, in the bytes that ``--out`` would hold."""
    from .sweeps.journal import csv_text

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="\n")
    pieces = count()
    return lambda rows: _print(csv_text(rows, header=next(pieces) == 0))


@contextmanager
def _client(address: str | None) -> Iterator[Any]:
    from .sweeps.cluster import connect

    if address is None:
        yield None
        return
    with connect(address) as client:
        # Dask logs a lost connection with tracebacks, and the sweep says it in one line.
        for name in ("distributed.client", "distributed.batched"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        yield client
