import base64
import json
import zlib
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scatterworks as sw
from scatterworks.errors import heard_warnings
from scatterworks.gallery import gallery
from scatterworks.model import files

SAVED = Path(__file__).parent / "saved"
FIELDS = json.loads((SAVED / "version-1.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", gallery())
def test_gallery_models_survive_a_file_and_a_link(name, tmp_path):
    model = sw.load_model(name)
    model.save(tmp_path / "model.json")
    assert sw.load_model(tmp_path / "model.json") == model
    assert sw.Model.from_json(files.unpack(files.pack(model))) == model


def test_a_file_and_a_link_of_version_1_open_whole():
    model = sw.load_model(SAVED / "version-1.json")
    assert json.loads(model.to_json()) == FIELDS
    assert sw.Model.from_json(files.unpack((SAVED / "version-1.link").read_text().strip())) == model
    assert {step.op for step in model.steps} == {
        "tile", "cut", "relink", "union", "set_shifts", "set_label", "insert_nodes",
        "close_boundary",
    }  # fmt: skip
    # Two ribbons, each two cells wide, with a channel per cell in each direction.
    assert model.smatrix().data.shape == (8, 8)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings_that_editors_choose(encoding):
    model = sw.load_model("chalker-coddington")
    assert sw.Model.from_json(model.to_json().replace("\n", "\r\n").encode(encoding)) == model


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ('"version": 1', '"version": 2', "format version 2.*Upgrade"),
        ('"version": 1', '"version": "one"', "format version is 'one'"),
        ("scatterworks-model", "other", "not a ScatterWorks model"),
        ('"steps"', '"stesp"', "Unknown key 'stesp'. Did you mean 'steps'"),
        ('"size": ["L"', '"sise": ["L"', r"steps\[0\].*Unknown key 'sise'. Did you mean 'size'"),
        ('"op": "tile"', '"op": "tlie"', "Unknown step 'tlie'. Did you mean 'tile'"),
        ('"title"', '"lesson"', "'lesson' appears twice"),
        ('"cells": [', '"cells": [,', r"not valid JSON.*line 6, column 13"),
        ("[0, 1, -1, -1]", "[0, 1, -1]", "Link 1 has 3 numbers"),
        ("[0, 1, -1, -1]", "[0, 1.7, -1, -1]", r"links\[1\]\[1\].*integer.*1\.7"),
        ("[0, 1, -1, -1]", "[0, 1000000000000, -1, -1]", "Use ids from 0 to 1"),
        ('["A", "B"]', '["A", "B", "C"]', "label 'x' has 2 values for 3 nodes"),
        ('"cos(θ)", "i*sin(θ)"]', '"cos(θ", "i*sin(θ)"]', r"groups\.A\[0\]\[0\].*brackets"),
        ('"cos(θ)", "i*sin(θ)"]', '"cos(θ)"]', "rows have 1 and 2 entries"),
        ('"name": "L"', '"name": "theta"', "Two parameters are named 'theta'"),
        ('"name": "L"', '"name": "pi"', "cannot name a parameter"),
        ('"value": 8.0', '"value": NaN', "finite number"),
        ('"value": 8.0', '"value": 8.5', "L is a whole number"),
    ],
)
def test_a_broken_file_is_refused_with_cause_and_place(old, new, reason):
    text = sw.load_model("chalker-coddington").to_json()
    assert old in text
    with pytest.raises(sw.ModelError, match=reason):
        sw.Model.from_json(text.replace(old, new, 1))


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n\xff", "not UTF-8"),
        (b"[" * 100_000, "nests too deeply"),
        (b"[]", "not a ScatterWorks"),
    ],
    ids=["empty", "binary", "deep", "list"],
)
def test_other_files_are_refused(data, reason):
    with pytest.raises(sw.ModelError, match=reason):
        sw.Model.from_json(data)


def test_a_missing_model_names_the_near_one(tmp_path):
    with pytest.raises(sw.ModelError, match="Did you mean 'fabry-perot'"):
        sw.load_model("fabry_perot")
    with pytest.raises(sw.ModelError, match="Cannot read"):
        sw.load_model(tmp_path)


def test_a_link_that_is_cut_short_or_inflates_without_end_is_refused():
    with pytest.raises(sw.ModelError, match="cut short"):
        files.unpack(files.pack(sw.load_model("fabry-perot"))[:-20])
    with pytest.raises(sw.ModelError, match="limit is 14,000,000"):
        files.unpack(base64.urlsafe_b64encode(zlib.compress(b" " * 20_000_000)).decode())


def _places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from _places(value[key], (*path, key))


@settings(max_examples=400)
@given(
    st.sampled_from(list(_places(FIELDS))[1:]),
    st.sampled_from([None, True, -1, 0, 10**12, 10**30, 0.5, "", "x", "1/0", [], [[]], {}, [-1]]),
)
def test_any_one_wrong_value_gives_a_result_or_a_refusal(path, wrong):
    fields = json.loads(json.dumps(FIELDS))
    holder = fields
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = wrong
    try:
        model = sw.Model.from_json(json.dumps(fields))
    except sw.ModelError:
        return
    assert sw.Model.from_json(model.to_json()) == model
    assert all(problem.text for problem in model.problems())
    with suppress(sw.InputError), heard_warnings():
        assert model.conductance() >= 0


@pytest.mark.parametrize(
    ("fields", "meant"),
    [
        ({"disorder": {"phase": 1}}, "phases"),
        ({"view": {"sweep": {"lenght": 1}}}, "length"),
        ({"leads": {"terminals": {"outgoing": {"incomming": [1]}}}}, "incoming"),
        ({"parameters": [{"name": "a", "valeu": 1}]}, "value"),
        ({"cells": [{"link": []}]}, "links"),
        ({"steps": [{"op": "union", "steps": [{"op": "tile", "sizes": [1]}]}]}, "size"),
    ],
)
def test_a_misspelt_key_is_matched_against_the_keys_of_its_place(fields, meant):
    with pytest.raises(sw.ModelError, match=f"Did you mean '{meant}'"):
        sw.Model().replace(**fields)
