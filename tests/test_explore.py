"""`explore` and `scatterworks serve FILE`: the process, its address, and the way back."""

import gc
import io
import os
import pickle
import runpy
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import suppress
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest

import scatterworks as sw
from app import serving
from scatterworks import cli
from scatterworks.exploring import exploration
from scatterworks.exploring.host import HOST, PAGES, Pipes
from tests.app.driver import visiting
from tests.serving import ROOT
from tests.strategies import chalker_coddington, chalker_coddington_matrices

SCRIPT = """
import sys, time, webbrowser, psutil, scatterworks as sw
webbrowser.open = lambda url: print(psutil.Process().children()[0].pid, url, flush=True)
sw.explore(sw.Network([[0, 0, 1]]))
"""


def ribbon():
    return chalker_coddington().tile((1, 3)).relink([11, 3], mode="sinks")


def status(url):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(url, timeout=300) as answer:
            return answer.status
    except urllib.error.HTTPError as error:
        with error:
            return error.code


def server_process():
    return psutil.Process(exploration._servers[-1]._process.pid)


def wait_until_gone(process):
    with suppress(psutil.NoSuchProcess):
        for _ in range(1200):
            if process.status() == psutil.STATUS_ZOMBIE:
                return
            time.sleep(0.1)
        process.kill()
        pytest.fail("The server lives on.")


@pytest.fixture
def app():
    with visiting() as visit:
        yield visit()


def test_explorations_share_one_private_server_which_ends_with_the_last():
    matrices, hall = chalker_coddington_matrices(0.3), sw.load_model("chalker-coddington")
    with sw.explore(ribbon(), matrices, by="sublattice", show=False) as first:
        assert [step.op for step in first.model.steps] == ["tile", "relink"]
        process, address = server_process(), urlsplit(first.url)
        with sw.explore(hall, show=False) as second:
            assert server_process() == process
            assert second.url != first.url
        assert second.model == hall
        assert status(first.url) == 200
        listening = [c.laddr for c in process.net_connections() if c.status == "LISTEN"]
        assert listening == [("127.0.0.1", address.port)]
        token = address.path.split("/")[1]
        assert len(first.url) < 120
        assert token not in " ".join(process.cmdline())
        for path in ("", "app", "app/ws", f"{token[:-1]}/app"):
            assert status(f"http://{address.netloc}/{path}?{address.query}") == 404
    first.close()
    assert not process.is_running()
    assert repr(first) == "<Exploration, closed>"
    np.testing.assert_array_equal(first.model.network().links, ribbon().links)


def test_a_server_that_dies_is_reported_and_replaced():
    with sw.explore(ribbon(), show=False) as first:
        server_process().kill()
        exploration._servers[-1]._listener.join()
        with pytest.warns(sw.ResultWarning, match="server has stopped"):
            assert first.model.network().n_links == 12
        with sw.explore(ribbon(), show=False) as second:
            assert urlsplit(second.url).path != urlsplit(first.url).path
    gc.collect()  # A pipe that was left open would warn now.


def test_a_script_waits_for_its_tab_and_its_server_does_not_outlive_it():
    with subprocess.Popen(
        [sys.executable, "-c", SCRIPT],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
    ) as script:
        try:
            pid, url = script.stdout.readline().split()
            server = psutil.Process(int(pid))
            assert url in script.stderr.readline()
            assert "Close the ScatterWorks tab" in script.stderr.readline()
            socket.create_connection(("127.0.0.1", urlsplit(url).port)).close()
            assert script.poll() is None
        finally:
            script.kill()
    wait_until_gone(server)


def test_the_reason_for_a_plain_cell_is_on_the_page_too():
    network = ribbon()
    network.lattice_vectors = 2 * network.lattice_vectors
    with pytest.warns(sw.ResultWarning, match="lattice vectors"):
        seen = sw.explore(network, show=False)
    seen.close()
    assert "without its history" in seen.model.lesson


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["kagome"], "got str"), ([sw.Model(), np.eye(2)], "has its own matrices")],
)
def test_explore_refuses_what_it_would_ignore(arguments, message):
    with pytest.raises(sw.InputError, match=message):
        sw.explore(*arguments)


def test_a_page_hands_back_each_edit_until_its_exploration_is_closed(monkeypatch):
    sent, model = io.BytesIO(), sw.Model.from_network(ribbon(), history=True)
    monkeypatch.setattr(HOST, "caller", Pipes(io.BytesIO(), sent))
    monkeypatch.setattr(HOST, "explored", {"a1": pickle.dumps(model)})

    def newest(key):
        return dict(iter(Pipes(io.BytesIO(sent.getvalue()), sent)))[key]

    with visiting() as visit:
        app = visit().go("?explore=a1")
        assert app.model() == model
        mended = app.press("Set shift1 to 0").model()
        assert pickle.loads(newest("a1")) == mended != model
        # A reload and a second look at the first address both go on from there.
        for address in (app.address, "?explore=a1"):
            other = visit().go(address)
            assert other.model() == mended
        assert pickle.loads(newest("a1")) == mended
        other.enter("Title", "Mended").send(note="leave")
        assert (pickle.loads(newest("a1")).title, newest(PAGES)) == ("Mended", 2)
        # An address that is cut short must not put the first model of the gallery in its place.
        assert "cut short" in visit().go(app.address[:-9]).message()
        assert pickle.loads(newest("a1")).title == "Mended"

        HOST.explored.clear()
        assert "exploration is closed" in app.enter("Title", "Late").message()
        assert (pickle.loads(newest("a1")).title, app.address[:3]) == ("Mended", "#m=")
        assert "exploration is closed" in visit().go("?explore=a1").message()
    assert newest(PAGES) == 0


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Run the command up to Panel, and return its status and what Panel would be given."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(HOST, "first_model", None)
    monkeypatch.setattr(HOST, "processes", 1)
    monkeypatch.setattr(runpy, "run_module", lambda *_, **__: None)
    monkeypatch.setattr(sys, "argv", ["scatterworks"])
    sw.load_model("fabry-perot").save("my model.json")
    sw.write_network(ribbon(), "ribbon.csv")
    return lambda *words: (cli.main(["serve", "--port=0", *words]), sys.argv[7:])


@pytest.mark.parametrize(
    ("before", "after"),
    [([], []), (["--show"], []), (["--basic-auth", "ribbon.csv"], ["--prefix", "a", "--show"])],
)
def test_serve_opens_a_model_file_and_passes_on_the_rest(serve, app, before, after):
    assert serve(*before, "my model.json", *after) == (0, [*before, *after])
    assert app.open().model() == sw.load_model("fabry-perot")
    assert app.open("kagome").model() == sw.load_model("kagome")


@pytest.mark.parametrize(
    ("system", "options", "processes"),
    [
        ("linux", [], 2),
        ("linux", ["--show"], 1),
        ("linux", ["--num-procs", "3"], 3),
        ("linux", ["--num-procs=0"], 8),
        ("darwin", [], 1),
        ("win32", [], 1),
        ("win32", ["--num-procs", "2"], None),
    ],
)
def test_serve_forks_only_where_that_works(monkeypatch, system, options, processes):
    monkeypatch.setattr(serving, "sys", SimpleNamespace(platform=system))
    monkeypatch.setattr(serving, "cpu_count", lambda: 8)
    if processes:
        assert serving.read_arguments(options, alone=False) == ([], processes)
    else:
        with pytest.raises(sw.InputError, match="is 2, but Windows can serve from one"):
            serving.read_arguments(options, alone=False)


def test_serve_takes_no_value_of_an_option_for_a_file(serve):
    options = ["--basic-auth", "my model.json", "--args", "ribbon.csv"]
    assert serve(*options) == (0, options)
    assert HOST.first_model is None


@pytest.mark.parametrize("files", [["ribbon.csv"], ["ribbon.csv", "ribbon.nodes.csv"]])
def test_serve_opens_tables(serve, app, files):
    assert serve(*files) == (0, [])
    model = app.open().model()
    assert model.title == "ribbon"
    assert model.network().links_df(join_nodes=True).to_dict() == (
        ribbon().links_df(join_nodes=True).to_dict()
    )


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (["ribon.csv"], "neither a file nor a gallery model"),
        (["ribbon.csv", "nodes.csv"], "Cannot read nodes.csv"),
        (["my model.json", "ribbon.csv"], "Name one model file"),
        (["."], "Cannot read ."),
    ],
)
def test_serve_refuses_a_file_before_it_starts(serve, capsys, files, message):
    assert serve(*files) == (cli.USER_ERROR, [])
    assert message in capsys.readouterr().err
