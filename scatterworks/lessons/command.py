"""``scatterworks lesson``."""

import argparse
import threading
from collections.abc import Callable
from contextlib import closing

from ..errors import InputError
from ..options import assignments, sweep_values, warn_of_replaced_options, with_view


def write_lesson(args: argparse.Namespace, say: Callable[[str], None]) -> None:
    """Tell the size of the lesson, and write it if there is an ``--out``."""
    from tqdm import tqdm

    from ..expressions.numeric import real
    from ..gallery import load_model
    from ..phrases import counted
    from ..saving import save_files
    from ..sweeps.workers import WorkerPool, cpu_count
    from .lesson import Lesson, default_count, size_text, slidable

    warn_of_replaced_options(getattr(args, "given", []))
    model = load_model(args.model)
    settings = assignments("--set", args.set, "theta=pi/4")
    model = model.with_values({name: real(text) for name, text in settings.items()})
    for path, text in assignments("--view", args.view, "spectrum.step=2").items():
        model = with_view(model, path, text)
    model = model.replace(view=model.view.replace(tab=args.tab or model.view.tab))
    given = [text if "=" in text else f"{text}=all" for text in args.slider]
    sliders = {}
    for name, text in assignments("--slider", given, "theta or theta=0:pi/2:21").items():
        own = slidable(model).get(name) or model.parameter(name)
        whole_range = own.spaced(own.min, own.max, default_count(len(given)))
        sliders[name] = whole_range if text == "all" else sweep_values(text)
    if args.workers is not None and args.workers < 1:
        raise InputError(f"The number of workers must be 1 or more; got {args.workers}.")
    if args.out and (args.out.is_dir() or not args.out.parent.is_dir()):
        raise InputError(f"Cannot write {args.out}. Name a file in a folder that exists.")
    lesson = Lesson(model, sliders)
    say(f"{counted(lesson.n_frames, 'frame')}, about {size_text(lesson.estimate())}.")
    if args.out is None:
        return say("Give --out FILE.html to write the lesson.")
    bar = tqdm(total=1.0, bar_format="{l_bar}{bar}| {elapsed}<{remaining}")
    with closing(WorkerPool(args.workers or cpu_count())) as pool, bar:
        file = lesson.html(pool, threading.Event(), lambda s: bar.update(min(s, 1) - bar.n))
    try:
        save_files({args.out: file})
    except OSError as error:
        raise InputError(f"Cannot write {args.out}: {error.strerror}. Choose another.") from None
    say(f"wrote {args.out}, {size_text(len(file))}.")
