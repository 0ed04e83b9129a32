"""Plan the frames of a lesson, tell their size, and solve them in worker processes."""

import base64
import gzip
import json
import threading
import zlib
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from itertools import islice, product
from math import prod
from typing import Any

from ..charts import Chart
from ..errors import InputError, ModelError, heard_warnings, warn
from ..expressions.numeric import number_text
from ..expressions.syntax import pretty_name
from ..figures import Figure
from ..limits import require_within
from ..measures import measure_in
from ..measures.base import fitted
from ..model import Model
from ..model.experiment import Experiment
from ..model.settings import Parameter
from ..phrases import counted
from ..sweeps import sweep
from ..sweeps.figures import Plot, with_scaling_fit
from ..sweeps.grid import axis_parameter, default_range
from ..sweeps.workers import WorkerLost, result_of
from .frames import error_in, failure, record, shown_measure, with_doubts
from .page import page_around, size_without_frames

MOST_FRAMES = 2_500
_MOST_BYTES = 30_000_000
_MOST_UNPACKED = 120_000_000  # What a phone can still open.
_FRAMES_PER_JOB = 6
_BYTES_PER_POINT = 25  # Of a sweep's chart.
CHARTS = "spectrum", "transport", "waves"

Place = tuple[int, ...]  # The position of each slider.


def slidable(model: Model) -> dict[str, Parameter]:
    """Return what a slider can vary: the parameters, and the ``time`` of a pulse."""
    found, waves = {each.name: each for each in model.parameters}, model.view.waves
    if model.view.tab == "waves" and waves.kind == "pulse":
        stop = max(24, waves.time)
        found.setdefault("time", Parameter(name="time", value=waves.time, max=stop, integer=True))
    return found


def default_count(n_sliders: int) -> int:
    """Return how many values a slider gets. Over a multiple of π they include π/4 and π/3."""
    return 25 if n_sliders == 1 else 13


def size_text(n_bytes: float) -> str:
    """Write the size of a file."""
    return f"{n_bytes / 1e6:,.1f} MB"


class Lesson:
    """A model with its view, and the values of up to two sliders, by name."""

    def __init__(self, model: Model, sliders: Mapping[str, Sequence[float]]) -> None:
        if len(sliders) > 2:
            raise ModelError(f"A lesson has at most two sliders; got {len(sliders)}. Drop one.")
        self.n_frames = prod(map(len, sliders.values()))
        require_few(self.n_frames)
        self.model, known = _with_a_fixed_range(_with_a_chart(model)), slidable(model)
        self.sliders: dict[str, list[float]] = {}
        for name, values in sliders.items():
            parameter = known.get(name) or model.parameter(name)
            if len(distinct := sorted({*map(parameter.admitted, values)})) < 2:
                raise ModelError(f"The slider {name} has only one value. Give it two or more.")
            self.sliders[parameter.name] = distinct
        self._places = [*product(*(range(len(values)) for values in self.sliders.values()))]
        self.n_frames = len(self._places)
        self._sweeps = shown_measure(self.model) is None

    def _at(self, place: Place) -> Model:
        model = self.model
        values = {name: v[n] for (name, v), n in zip(self.sliders.items(), place, strict=True)}
        if "time" in values.keys() - model.values.keys():
            waves = model.view.waves.replace(time=int(values.pop("time")))
            model = model.replace(view=model.view.replace(waves=waves))
        return model.with_values(values)

    def _key(self, model: Model) -> Hashable:
        """Return what a chart depends on. A slider along its axis only moves the marker."""
        try:
            if measure := shown_measure(model):
                return measure.key(model) if model.view.tab != "waves" else model
            plot = Plot.of(model)
            return plot.measure.key(model, without=plot.plan.grid), repr(plot.plan)
        except InputError:
            return model

    def is_quick(self) -> bool:
        """Whether a frame takes only a moment, apart from its sweep."""
        for model in map(self._at, (self._places[0], self._places[-1])):
            with suppress(InputError):
                measure = shown_measure(model) or Plot.of(model).measure
                if not fitted(measure, model).effort(model).live:
                    return False
        return True

    def estimate(self) -> int:
        """Return the rough size of the file, from up to four frames. Refuse one that is absurd."""
        counts = [len(values) for values in self.sliders.values()]
        steps = [*product((0, 1), repeat=len(counts))]
        places = (tuple((n - 1) // 2 + s for n, s in zip(counts, at, strict=True)) for at in steps)
        models = [*map(self._at, places)]
        blank = Figure(Chart()) if self._sweeps else None
        frames = record([(model, self._key(model), blank) for model in models])
        if all(errors := [*map(error_in, frames)]):
            warn(f"The lesson may have no chart. {errors[0]}")
        seen: set[Any] = set()
        size = unpacked = solves = 0.0
        for model, frame, step in zip(models, frames, steps, strict=True):
            # What is new after a step of some sliders is so at each of their steps.
            times = prod(n - 1 for n, moved in zip(counts, step, strict=True) if moved)
            new = {text for table in frame.values() for text in table.values()} - seen
            data = "".join(sorted(new)).encode()
            size += times * (len(zlib.compress(data)) * 4 / 3 + 60)
            unpacked += times * len(data)
            if self._sweeps and (key := self._key(model)) not in seen:
                plan = Plot.of(model).plan
                points = prod(map(len, plan.grid.values()))
                size += times * (500 + points * _BYTES_PER_POINT)
                solves += times * points * plan.samples
                seen.add(key)
            seen |= new
        require_within("sweep_rows", int(solves), "The lesson's sweeps need {} solves", "Use fewer")
        _require_small(size := size + size_without_frames(self.model), unpacked)
        return int(size)

    def html(self, pool: Any, cancel: threading.Event, progress: Callable[[float], None]) -> bytes:
        """Solve every frame in a `WorkerPool`, and return the file. ``progress`` hears a share."""
        texts: dict[str, int] = {}
        unpacked, frames, faults = 0, {}, {}

        def number(text: str) -> int:
            nonlocal unpacked
            unpacked += 0 if text in texts else len(text)
            return texts.setdefault(text, len(texts))

        def numbered(parts: Mapping[str, str]) -> str:
            return json.dumps({name: number(text) for name, text in parts.items()})

        with closing(self._frames(pool, cancel, progress)) as solved:
            for place, frame in solved:
                frames[place] = number(numbered({k: numbered(v) for k, v in frame.items()}))
                if error := error_in(frame):
                    faults[place] = error
                _require_small(0, unpacked)
        self._report(faults)
        contents = json.dumps([frames[place] for place in self._places])
        data = base64.b64encode(gzip.compress("\n".join([*texts, contents]).encode(), 6, mtime=0))
        page = partial(page_around, self.model, [*map(self._described, self.sliders)])
        head, tail = result_of(pool.submit(page), cancel)
        _require_small(len(file := b"".join([head, data, tail])), unpacked)
        return file

    def _described(self, name: str) -> dict[str, Any]:
        values, own = self.sliders[name], slidable(self.model)[name].value
        start = min(range(len(values)), key=lambda n: abs(values[n] - own))
        return {"name": pretty_name(name), "texts": [*map(number_text, values)], "start": start}

    def _report(self, faults: dict[Place, str]) -> None:
        if len(faults) == self.n_frames:
            raise ModelError(f"The lesson would have no chart. {faults[min(faults)]}")
        if faults:
            count = counted(len(faults), "frame")
            warn(f"The lesson has an error in place of the chart in {count}: {faults[min(faults)]}")

    def _frames(self, pool: Any, cancel: threading.Event, progress: Callable[[float], None]) -> Any:
        """Yield each place with its frame. Those that share a chart follow each other."""
        groups: dict[Hashable, list[tuple[Place, Model]]] = {}
        for place in self._places:
            groups.setdefault(self._key(model := self._at(place)), []).append((place, model))
        work, done = self.n_frames + 9 * self.n_frames * self._sweeps, 0.0

        def advance(frames: float) -> None:
            nonlocal done
            progress((done := done + frames) / work)

        def wanted() -> Iterator[tuple[Place, tuple[Model, Hashable, Figure | None]]]:
            for key, members in enumerate(groups.values()):
                figure = None
                if self._sweeps:
                    weight = 9 * self.n_frames / len(groups)
                    figure = _swept(members[0][1], pool, cancel, lambda s, w=weight: advance(s * w))
                yield from ((place, (model, key, figure)) for place, model in members)

        queue, per_job = wanted(), _FRAMES_PER_JOB if self.is_quick() else 1
        running: deque[tuple[Sequence[Place], Any]] = deque()
        try:
            while True:
                while len(running) <= pool.size and (batch := dict(islice(queue, per_job))):
                    running.append(([*batch], pool.submit(partial(record, [*batch.values()]))))
                if not running:
                    return
                places, job = running[0]
                yield from zip(places, result_of(job, cancel), strict=True)
                running.popleft()
                advance(len(places))
        finally:
            for _, job in running:
                job.cancel()


def require_few(n_frames: int) -> None:
    """Refuse more frames than a lesson can have."""
    if n_frames > MOST_FRAMES:
        raise ModelError(
            f"The lesson would have {n_frames:,} frames; the limit is {MOST_FRAMES:,}. "
            "Give the sliders fewer values."
        )


def _require_small(size: float, unpacked: float) -> None:
    if size > _MOST_BYTES or unpacked > _MOST_UNPACKED:
        amount, most = (size, _MOST_BYTES) if size > _MOST_BYTES else (unpacked, _MOST_UNPACKED)
        raise ModelError(
            f"The lesson would take {size_text(amount)}{' once opened' * (size <= _MOST_BYTES)}; "
            f"the limit is {size_text(most)}. Give the sliders fewer values, or use a smaller size."
        )


def _with_a_chart(model: Model) -> Model:
    if model.view.tab in CHARTS:
        return model
    try:
        _ = Experiment(model).pair, Plot.of(model)
        tab, what = "transport", "transport"
    except InputError:
        tab, what = "spectrum", measure_in(model, "spectrum").title.lower()
    warn(f"The tab {model.view.tab} has no chart, so the lesson shows the {what}.")
    return model.replace(view=model.view.replace(tab=tab))


def _with_a_fixed_range(model: Model) -> Model:
    """By default a scaling sweep follows its slider, and each frame would need one of its own."""
    view = model.view.sweep
    if model.view.tab != "transport" or view.kind != "scaling" or not model.parameters:
        return model
    start, stop = map(repr, default_range(axis_parameter(model, view.against), view.kind))
    fixed = view.replace(start=view.start or start, stop=view.stop or stop)
    return model.replace(view=model.view.replace(sweep=fixed))


def _swept(model: Model, pool: Any, cancel: threading.Event, advance: Any) -> Figure:
    with heard_warnings() as heard:
        try:
            plot = Plot.of(model)
            grid, samples = plot.plan.grid, plot.plan.samples
            total = samples * prod(map(len, grid.values()))
            rows = sweep(
                model,
                grid,
                samples=samples,
                observable=fitted(plot.measure, model).plotted(),  # type: ignore[arg-type]
                client=pool,
                cancel=cancel,
                on_rows=lambda new: advance(len(new.drop_duplicates([*grid, "sample"])) / total),
            )
            if cancel.is_set():
                raise CancelledError
            figure = plot.figure(rows)
            figure = with_scaling_fit(model, plot, figure) if plot.kind == "scaling" else figure
        except WorkerLost:
            raise
        except InputError as error:
            return failure(error)
    return with_doubts(replace(figure, tables={}, source=None), heard)
