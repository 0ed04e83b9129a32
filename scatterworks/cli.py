"""The command line: ``scatterworks serve``, ``gallery`` and ``run``."""

import argparse
import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from . import __version__
from .errors import InputError

USER_ERROR = 2
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(USER_ERROR, f"{self.prog}: {message} (see {self.prog} --help)\n")


def _parser() -> _Parser:
    parser = _Parser(prog="scatterworks", description="Build and solve scattering network models.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    serve = commands.add_parser(
        "serve",
        help="serve the app",
        epilog="Every other option goes to `panel serve`, such as --show or --basic-auth.",
        allow_abbrev=False,
    )
    serve.add_argument("--port", type=int, default=5006, metavar="N")
    serve.add_argument("--address", default="127.0.0.1", help="default: this machine alone")
    serve.add_argument("--scheduler", metavar="ADDRESS", help="run sweeps on this Dask scheduler")

    commands.add_parser("gallery", help="list the example models")

    run = commands.add_parser("run", help="solve a model and write CSV", allow_abbrev=False)
    run.add_argument("model", metavar="MODEL", help="a gallery name or a model file")
    run.add_argument(
        "--observable",
        default="conductance",
        help="conductance, spectrum, chern, localization, ...",
    )
    run.add_argument(
        "--view",
        action="append",
        default=[],
        metavar="PART.KEY=JSON",
        help="a setting of the model's view, such as spectrum.step=2",
    )
    run.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    run.add_argument(
        "--sweep", action="append", default=[], metavar="NAME=START:STOP:COUNT|NAME=A,B,C"
    )
    run.add_argument("--samples", type=int, default=1, metavar="N", help="disorder samples")
    run.add_argument("--seed", type=int, metavar="N", help="default: the model's")
    where = run.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="default: one per core")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler")
    run.add_argument(
        "--out", type=Path, metavar="FILE.csv", help="an interrupted file is completed"
    )
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    parser = _parser()
    args, extra = parser.parse_known_args(argv)
    if extra and args.command != "serve":
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    try:
        if args.command == "serve":
            _serve(args, extra)
        elif args.command == "gallery":
            _gallery()
        else:
            _run(args)
    except KeyboardInterrupt:
        resume = " The same command completes the file." if getattr(args, "out", None) else ""
        print(f"scatterworks: interrupted.{resume}", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has what it wanted, as with `| head`; keep Python from flushing again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, OSError) as error:
        print(f"scatterworks: {' '.join(str(error).split())}", file=sys.stderr)
        return USER_ERROR
    return 0


def _serve(args: argparse.Namespace, extra: list[str]) -> None:
    import runpy

    from .model.cluster import SCHEDULER_VARIABLE, connect

    if not 0 <= args.port < 2**16:
        raise InputError(f"There is no port {args.port}. Use one from 1 to 65535.")
    if args.scheduler:
        connect(args.scheduler).close()
        os.environ[SCHEDULER_VARIABLE] = args.scheduler
    package = Path(__file__).parent
    app = package / "app" if (package / "app").is_dir() else package.parent / "app"
    options = ["--port", str(args.port), "--address", args.address]
    if args.port:
        for host in ("localhost", "127.0.0.1"):
            options += ["--allow-websocket-origin", f"{host}:{args.port}"]
    sys.argv = ["panel", "serve", str(app), *options, *extra]
    runpy.run_module("panel", run_name="__main__")


def _gallery() -> None:
    from .gallery import gallery

    width = max(map(len, gallery()))
    for name, model in gallery().items():
        print(f"{name:<{width}}  {model.title} ({', '.join(model.values)})")


def _run(args: argparse.Namespace) -> None:
    from .gallery import load_model
    from .model import sweep
    from .model.expressions import real
    from .model.journal import Journal, csv_text
    from .model.sweep_plan import checked_grid

    model = load_model(args.model)
    settings = _assignments("--set", args.set, "theta=pi/4")
    sweeps = _assignments("--sweep", args.sweep, "theta=0:pi/2:21 or L=8,16,32")
    if both := sorted(settings.keys() & sweeps.keys()):
        raise InputError(f"{both[0]} is both set and swept. Give it to one of --set and --sweep.")
    model = model.with_values({name: real(text) for name, text in settings.items()})
    for path, text in _assignments("--view", args.view, "spectrum.step=2").items():
        model = _with_view(model, path, text)
    if args.seed is not None:
        model = model.replace(seed=args.seed)
    grid = checked_grid(model, {name: _sweep_values(text) for name, text in sweeps.items()})
    journal = Journal(args.out, model, args.observable, list(grid)) if args.out else None
    header = True

    def show(rows: Any) -> None:
        nonlocal header
        print(csv_text(rows, header=header), end="", flush=True)
        header = False

    with _client(args.scheduler) as client:
        sweep(
            model,
            grid,
            samples=args.samples,
            observable=args.observable,
            workers=args.workers,
            client=client,
            progress=True,
            on_rows=journal.append if journal else show,
            skip=journal or (),
        )


@contextmanager
def _client(address: str | None) -> Iterator[Any]:
    from .model.cluster import connect

    if address is None:
        yield None
    else:
        with connect(address) as client:
            yield client


def _assignments(option: str, texts: list[str], example: str) -> dict[str, str]:
    from .model.syntax import plain_name

    found = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"Cannot read {option} {text}. Write it as {option} {example}.")
        if plain_name(name) in found:
            raise InputError(f"{option} names {name} twice. Give it once.")
        found[plain_name(name)] = value
    return found


def _with_view(model: Any, path: str, text: str) -> Any:
    part, _, key = path.partition(".")
    if part not in ("spectrum", "sweep", "waves") or not key:
        raise InputError(f"Cannot set {path}. Name a key of spectrum, sweep or waves, after a dot.")
    view = getattr(model.view, part)
    try:
        value = json.loads(text)
    except ValueError:
        value = text
    try:
        changed = view.replace(**{key: value})
    except InputError:
        if not isinstance(value, int | float):
            raise
        changed = view.replace(**{key: text})  # A name or a k point may look like a number.
    return model.replace(view=model.view.replace(**{part: changed}))


def _sweep_values(text: str) -> list[float]:
    import numpy as np

    from .model.expressions import real, split_list, whole
    from .model.limits import require_within

    if ":" not in text:
        return [real(item) for item in split_list(text)]
    if text.count(":") != 2:
        raise InputError(f"Cannot read the range {text}. Write START:STOP:COUNT, as in 0:pi/2:21.")
    start, stop, count = text.split(":")
    if (size := whole(count)) < 1:
        raise InputError(f"The range {text} has no points. Make COUNT 1 or more.")
    if size == 1 and real(start) != real(stop):
        raise InputError(f"One point cannot span {text}. The last number is a COUNT, not an end.")
    require_within("sweep_rows", size, "The range has {} points", "Use fewer")
    return list(np.linspace(real(start), real(stop), size).tolist())
