"""Nothing that a user has is changed or lost behind their back."""

import copy
import errno
import os
import pickle
from operator import delitem, ior, setitem

import numpy as np
import pytest

import scatterworks as sw
from scatterworks.model.parts import Part
from tests.model.test_files import SAVED


def containers(value):
    if isinstance(value, Part):
        for _, field in value:
            yield from containers(field)
    elif isinstance(value, dict | list | tuple | set):
        yield value
        for item in value.values() if isinstance(value, dict) else value:
            yield from containers(item)


@pytest.mark.parametrize(
    "again",
    [lambda m: m.with_values(L=2), copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))],
    ids=["with_values", "deepcopy", "pickle"],
)
def test_no_part_of_a_model_can_be_changed_in_place(again):
    model = again(sw.load_model(SAVED / "version-1.json"))
    changeable = [held for held in containers(model) if not isinstance(held, tuple)]
    assert len(changeable) == 11
    for held in [*changeable, sw.Model().matrices.groups]:
        for change in (
            lambda d: setitem(d, "A", 1),
            lambda d: delitem(d, "A"),
            lambda d: ior(d, {"A": 1}),
            lambda d: d.update(A=1),
            lambda d: d.setdefault("new"),
            lambda d: d.pop("A"),
            lambda d: d.popitem(),
            lambda d: d.clear(),
        ):
            with pytest.raises(TypeError, match="cannot be changed in place"):
                change(held)


def test_a_model_keeps_nothing_of_its_arguments_or_results():
    groups = {"2×2": [[0.6, 0.8], [0.8, -0.6]]}
    model = sw.load_model("chalker-coddington").replace(matrices={"groups": groups})
    g = model.conductance()
    groups["2×2"] = [[0, 0], [0, 0]]
    model.network().canonical_links[:] = 0
    model.smatrix().leads.clear()
    model.values["L"] = 1
    assert model.conductance() == g > 0


def test_a_pydantic_copy_does_not_inherit_cached_networks():
    model = sw.load_model("chalker-coddington")
    assert model.network().n_links == 256
    smaller = model.steps[0].model_copy(update={"size": ("2", "2")})
    assert model.replace(steps=[smaller]).network().n_links == 16


def test_whole_parameters_take_values_with_rounding_error_and_no_others():
    model = sw.load_model("chalker-coddington")
    assert sw.sweep(model, {"L": np.geomspace(1, 8, 4)})["L"].tolist() == [1, 2, 4, 8]
    assert [model.with_values(L=v).values["L"] for v in np.geomspace(8, 64, 4)] == [8, 16, 32, 64]
    with pytest.raises(sw.ModelError, match=r"whole number; got 32\.0000001\."):
        model.with_values(L=32.0000001)


@pytest.mark.parametrize(("name", "fails_at"), [("model.json", 1), ("n.npz", 1), ("n.csv", 2)])
def test_a_full_disk_leaves_the_earlier_files_whole(name, fails_at, tmp_path, monkeypatch):
    def save(example):
        model, path = sw.load_model(example), tmp_path / name
        model.save(path) if name == "model.json" else sw.write_network(model.network(), path)

    def fill_up(descriptor):
        calls.append(descriptor)
        if len(calls) == fails_at:
            raise OSError(errno.ENOSPC, "No space left on device")

    save("fabry-perot")
    before, calls = {path: path.read_bytes() for path in tmp_path.iterdir()}, []
    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(OSError, match=rf"No space left.*{name[-3:]}'"):
        save("kagome")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.skipif(os.name == "nt", reason="needs symbolic links and file modes")
def test_saving_keeps_a_symbolic_link_and_the_mode_of_the_file(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.touch(0o600)
    link.symlink_to(real)
    sw.load_model("kagome").save(link)
    assert (link.is_symlink(), real.stat().st_mode & 0o777) == (True, 0o600)
    assert sw.load_model(real) == sw.load_model("kagome")
