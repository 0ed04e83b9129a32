"""A lesson's file: its frames, its size, its text, and the command that writes it."""

import base64
import gzip
import json
import re
import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor
from html.parser import HTMLParser

import numpy as np
import pytest

import scatterworks as sw
from scatterworks.cli import main
from scatterworks.errors import ResultWarning
from scatterworks.lessons.lesson import Lesson
from scatterworks.sweeps.workers import WorkerPool
from tests.models import (
    chalker_coddington,
    dense_conductance,
    fabry_perot_transmission,
    mach_zehnder,
    sample_phases,
)


class InThreads(WorkerPool):
    def _start_process(self):
        thread = _Thread(1)
        return thread, thread.submit(int)


class _Thread(ThreadPoolExecutor):
    def shutdown(self, kill_workers):
        super().shutdown()


@pytest.fixture(scope="module")
def pool():
    yield (pool := InThreads(1))
    pool.close()


def written(pool, model, **sliders):
    return Lesson(model, sliders).html(pool, threading.Event(), lambda share: None)


def frames_of(file):
    """Each frame's tables, with their columns as JSON."""
    packed = re.search(rb'id="frames">([^<]*)', file)[1]
    texts = [*map(json.loads, gzip.decompress(base64.b64decode(packed)).split(b"\n"))]
    return [
        {name: {key: texts[m] for key, m in texts[n].items()} for name, n in texts[frame].items()}
        for frame in texts[-1]
    ]


def conductances(file):
    return [float(frame["words"]["status"].split()[2]) for frame in frames_of(file)]


def test_each_pair_of_values_has_its_frame_and_the_size_is_told_first(pool):
    lesson = Lesson(chalker_coddington(L=2), {"L": [3, 2], "θ": [0.3, 0.6, 0.9]})
    shares = []
    file = lesson.html(pool, threading.Event(), shares.append)
    exact = [
        dense_conductance(n, t, sample_phases(0, 0, n)) for n in (2, 3) for t in (0.3, 0.6, 0.9)
    ]
    np.testing.assert_allclose(conductances(file), exact, atol=6e-5)
    assert lesson.estimate() == pytest.approx(len(file), rel=0.1)
    assert shares[-1] == pytest.approx(1)


def test_a_slider_along_the_axis_of_a_sweep_repeats_no_curve(pool, monkeypatch):
    sweeps = []
    monkeypatch.setattr(
        "scatterworks.lessons.lesson.sweep", lambda *a, **k: sweeps.append(a) or sw.sweep(*a, **k)
    )
    file = written(pool, sw.load_model("fabry-perot"), r=[0.2, 0.7], phi=[0, 1, 2])
    exact = [fabry_perot_transmission(r, phi) for r in (0.2, 0.7) for phi in (0, 1, 2)]
    np.testing.assert_allclose(conductances(file), exact, atol=6e-5)
    assert [model.values["r"] for model, _ in sweeps] == [0.2, 0.7]


def test_a_scaling_sweep_keeps_its_range_while_its_slider_moves(pool, monkeypatch):
    grids = []

    def refuse(model, grid, **options):
        grids.append(grid["theta"])
        raise sw.InputError("Not solved.")

    monkeypatch.setattr("scatterworks.lessons.lesson.sweep", refuse)
    view = {"tab": "transport", "sweep": {"kind": "scaling", "points": 3}}
    model = chalker_coddington(L=2, theta=0.8).replace(view=view)
    with pytest.raises(sw.ModelError, match="Not solved"):
        written(pool, model, theta=[0.3, 0.7, 1.2])
    reach = (model.parameter("theta").max - model.parameter("theta").min) / 16
    np.testing.assert_allclose(grids, [[0.8 - reach, 0.8, 0.8 + reach]])


def test_a_pulse_has_a_slider_for_its_time(pool):
    view = {"tab": "waves", "waves": {"kind": "pulse", "start": [3]}}
    model = chalker_coddington(L=2).replace(view=view)
    frames = frames_of(written(pool, model, time=[0, 2]))
    assert ["After 2 steps" in str(frame["words"]) for frame in frames] == [False, True]
    assert frames[0]["network links"] != frames[1]["network links"]


def test_the_text_of_a_model_adds_no_element_and_no_attribute(pool):
    def tags(model):
        found, parser = [], HTMLParser()
        parser.handle_starttag = lambda tag, given: found.append((tag, [key for key, _ in given]))
        parser.feed(written(pool, model, r=[0.2, 0.7]).decode())
        return found

    model = sw.load_model("fabry-perot")
    text = """</title></script><!-- <img src=x onerror='go()'> " {{ 7 }} FRAMES"""
    hostile = model.replace(title=text, lesson=f"{text} $a{text}$")
    assert tags(hostile) == tags(model.replace(lesson="A $b$"))


def test_a_tab_without_a_chart_and_a_frame_without_one_are_reported(pool):
    with pytest.warns(ResultWarning, match="symbolic has no chart"):
        Lesson(mach_zehnder().replace(view={"tab": "symbolic"}), {})
    model = chalker_coddington(L=2).replace(view={"tab": "waves"})
    with pytest.warns(ResultWarning, match="an error in place of the chart in 1 frame"):
        frames = frames_of(written(pool, model.replace(energy="1/theta"), theta=[0, 1]))
    assert ["error" in dict(frame["words"]["readout"]) for frame in frames] == [True, False]
    hopeless = model.replace(energy="1/(0*theta)")
    with pytest.warns(ResultWarning, match="may have no chart"):
        Lesson(hopeless, {"theta": [0, 1]}).estimate()
    with pytest.raises(sw.ModelError, match="would have no chart"):
        written(pool, hopeless, theta=[0, 1])


def test_a_lesson_that_is_too_large_is_refused_and_any_can_be_cancelled(pool):
    model = chalker_coddington(L=32).replace(view={"tab": "waves"})
    values = np.linspace(0.1, 1, 50)
    with pytest.raises(sw.ModelError, match=r"would take .* MB"):
        Lesson(model, {"theta": values, "disorder": values}).estimate()
    (cancel := threading.Event()).set()
    with pytest.raises(CancelledError):
        Lesson(model, {"theta": values}).html(pool, cancel, print)


def test_the_command_tells_the_size_and_writes_the_file(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("scatterworks.sweeps.workers.WorkerPool", InThreads)
    line = ["lesson", "fabry-perot", "--slider", "φ=0:pi:3", "--set", "r=0.5", "--workers", "1"]
    assert main(line) == 0
    assert re.search(r"3 frames, about \d\.\d MB", capsys.readouterr().err)
    out = tmp_path / "lesson.html"
    assert main([*line, "--out", str(out)]) == 0
    exact = fabry_perot_transmission(0.5, np.linspace(0, np.pi, 3))
    np.testing.assert_allclose(conductances(out.read_bytes()), exact, atol=6e-5)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--slider theta --slider L --slider disorder", "at most two sliders; got 3"),
        ("--slider theta=1,1", "theta has only one value"),
        ("--slider thetta", "thetta"),
        ("--slider L=1.5,2", "1.5"),
        ("--slider theta=0:1:51 --slider disorder=0:1:50", "2,550 frames; the limit is 2,500"),
        ("--out nowhere/lesson.html", "Name a file in a folder that exists"),
    ],
)
def test_the_command_refuses(options, said, capsys):
    assert main(["lesson", "chalker-coddington", *options.split()]) == 2
    assert said in capsys.readouterr().err
