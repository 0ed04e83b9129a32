"""The options of the command line, and how their texts are read."""

import argparse
import json
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from .errors import InputError, warn
from .version import __version__

USER_ERROR = 2


class _Single(argparse.Action):
    """Stores an option that takes one value, and notes any earlier value that this replaces."""

    def __call__(self, parser: Any, args: Any, value: Any, option: str | None = None) -> None:
        args.given = [*getattr(args, "given", ()), (option, value)]
        setattr(args, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(USER_ERROR, f"{self.prog}: {message} (see {self.prog} --help)\n")


def make_parser() -> _Parser:
    """Return the parser of all commands."""
    parser = _Parser(prog="scatterworks", description="Build and solve scattering network models.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    serve = commands.add_parser(
        "serve",
        help="serve the app",
        usage="%(prog)s [FILE] [options]",
        description="FILE is what the app opens on: a model file, a gallery name or a table.",
        epilog="Every other option goes to `panel serve`, such as --show or --basic-auth.",
        allow_abbrev=False,
    )
    serve.add_argument("--port", type=int, default=5006, metavar="N")
    serve.add_argument("--address", default="127.0.0.1", help="default: this machine alone")
    serve.add_argument("--scheduler", metavar="ADDRESS", help="run sweeps on this Dask scheduler")

    commands.add_parser("gallery", help="list the example models")

    run = commands.add_parser("run", help="solve a model and write CSV", allow_abbrev=False)
    run.add_argument("model", metavar="MODEL", help="a gallery name or a model file")
    run.register("action", None, _Single)  # The default action of the options below.
    run.add_argument(
        "--observable",
        default="conductance",
        help="conductance, spectrum, chern, localization, ...",
    )
    repeated = partial(run.add_argument, action="append", default=[])
    about = "a setting of the model's view, such as spectrum.step=2"
    repeated("--view", metavar="PART.KEY=JSON", help=about)
    repeated("--set", metavar="NAME=VALUE")
    repeated("--sweep", metavar="NAME=START:STOP:COUNT|NAME=A,B,C")
    run.add_argument("--samples", type=int, default=1, metavar="N", help="disorder samples")
    run.add_argument("--seed", type=int, metavar="N", help="default: the model's")
    where = run.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="default: one per core")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler")
    run.add_argument(
        "--out", type=Path, metavar="FILE.csv", help="an interrupted file is completed"
    )
    run.add_argument(
        "--fit",
        nargs="*",
        action="extend",
        metavar="OPTION=VALUE",
        help="fit ν to localization lengths, with options of scaling_fit such as order=6",
    )
    _add_lesson(commands)
    return parser


def _add_lesson(commands: Any) -> None:
    about = "write a lesson as one HTML file that needs no server"
    lesson = commands.add_parser("lesson", help=about, allow_abbrev=False)
    lesson.register("action", None, _Single)
    lesson.add_argument("model", metavar="MODEL", help="a gallery name or a model file")
    several = {
        "--slider": ("NAME|NAME=START:STOP:COUNT|NAME=A,B,C", "up to two; by default its range"),
        "--set": ("NAME=VALUE", "a parameter's value, or where its slider starts"),
        "--view": ("PART.KEY=JSON", "a setting of the model's view, such as spectrum.step=2"),
    }
    for option, (form, text) in several.items():
        lesson.add_argument(option, action="append", default=[], metavar=form, help=text)
    tabs = "spectrum", "transport", "waves"
    lesson.add_argument("--tab", choices=tabs, help="whose chart to show; default: the model's")
    lesson.add_argument("--workers", type=int, metavar="N", help="default: one per core")
    lesson.add_argument("--out", type=Path, metavar="FILE.html", help="without it, only the size")


def warn_of_replaced_options(given: list[tuple[str, Any]]) -> None:
    """Warn of each value that a later one of the same option replaces."""
    last = dict(given)
    for option, value in given:
        if value != last[option]:
            warn(f"{option} {value} has no effect: {option} {last[option]} replaces it. Give one.")


def assignments(option: str, texts: list[str], example: str) -> dict[str, str]:
    """Read the ``NAME=VALUE`` texts of an option."""
    from .expressions.syntax import plain_name

    found = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"Cannot read {option} {text}. Write it as {option} {example}.")
        if plain_name(name) in found:
            raise InputError(f"{option} names {name} twice. Give it once.")
        found[plain_name(name)] = value
    return found


def with_view(model: Any, path: str, text: str) -> Any:
    """Return the model with one setting of ``--view``."""
    from .measures import MEASURES

    part, _, key = path.partition(".")
    if not key or part not in ("spectrum", "sweep", "waves", *MEASURES):
        raise InputError(
            f"Cannot set {path}. Write spectrum, sweep, waves or the observable, a dot, and a key."
        )

    def changed(value: Any) -> Any:
        if not hasattr(model.view, part) or (
            part in MEASURES and key in MEASURES[part].model_fields
        ):
            return MEASURES[part].of(model).stored(model, **{key: value})
        new = getattr(model.view, part).replace(**{key: value})
        return model.replace(view=model.view.replace(**{part: new}))

    try:
        value = json.loads(text)
    except ValueError:
        value = text
    try:
        return changed(value)
    except InputError:
        if not isinstance(value, int | float):
            raise
        return changed(text)  # A name or a k point may look like a number.


def sweep_values(text: str) -> list[float]:
    """Read a list of values, or ``START:STOP:COUNT``."""
    import numpy as np

    from .expressions.numeric import real, split_list, whole
    from .limits import require_within

    if ":" not in text:
        return [real(item) for item in split_list(text)]
    if text.count(":") != 2:
        raise InputError(f"Cannot read the range {text}. Write START:STOP:COUNT, as in 0:pi/2:21.")
    start, stop, points = text.split(":")
    if (size := whole(points)) < 1:
        raise InputError(f"The range {text} has no points. Make COUNT 1 or more.")
    if size == 1 and real(start) != real(stop):
        raise InputError(f"One point cannot span {text}. The last number is a COUNT, not an end.")
    require_within("sweep_rows", size, "The range has {} points", "Use fewer")
    return list(np.linspace(real(start), real(stop), size).tolist())
