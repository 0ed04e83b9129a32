"""Every step and every kind of disorder, found by its registry and tried on its own example."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import scatterworks as sw
from scatterworks.editing import edits
from scatterworks.editing.script.writing import to_script
from scatterworks.model.disorder import ON_LINKS, ON_NODES, link_phases, ring_phases
from scatterworks.model.steps import STEPS
from tests.app.driver import visiting
from tests.models import chalker_coddington

pytestmark = pytest.mark.filterwarnings("ignore:.*not unitary")

CLEAN = chalker_coddington(L=2).replace(disorder={}, view={})


@pytest.fixture
def app():
    with visiting() as visit:
        yield visit()


def script_of(model):
    namespace = {"__name__": "exported"}
    exec(to_script(model), namespace)
    return namespace


def with_step(op):
    return edits.put_step(CLEAN, 2, STEPS[op].checked(STEPS[op].example), insert=True)


def clean_for(key):
    return with_step("with_channels") if key in ON_LINKS and ON_LINKS[key].mixes else CLEAN


def with_disorder(key):
    """Return a model in which the kind's strength is the new parameter w."""
    if key in ON_LINKS:
        return edits.change(clean_for(key), disorder={key: "w"})
    groups = {
        group: [[f"({text}) * exp(i * w * {key}2)" for text in rows[0]], *rows[1:]]
        for group, rows in CLEAN.matrices.groups.items()
    }
    return edits.change(CLEAN, matrices=CLEAN.matrices.replace(groups=groups))


@pytest.mark.parametrize("op", STEPS)
def test_a_step_is_the_same_in_the_model_its_file_and_its_script(op):
    model = with_step(op)
    assert f'"op": "{op}"' in model.to_json()
    assert sw.Model.from_json(model.to_json()) == model
    assert model.steps[1].describe()
    assert not [p for p in model.problems() if p.key.startswith("steps") or "fails" in p.text]
    # The script needs a matrix for every node, and another size shows that formulas stay live.
    model = model.replace(matrices={})
    make_networks = script_of(model)["make_networks"]
    for size in (2,) if getattr(model.steps[1], "basis", "") else (2, 3):
        ours, theirs = model.with_values(L=size).network(), make_networks(L=size)[-1]
        np.testing.assert_array_equal(ours.link_map, theirs.link_map)
        pd.testing.assert_frame_equal(
            ours.links_df(join_nodes=True), theirs.links_df(join_nodes=True)
        )


@pytest.mark.parametrize("op", STEPS)
def test_the_form_of_a_step_gives_the_step_back(app, op):
    model, title = with_step(op), STEPS[op].title
    app.open(model).press("Edit step 2")
    assert "network" in app.page.locator(".call").inner_text()
    # Typing each text again takes the way from the form to the step.
    for box in app.page.get_by_role("form").locator("input[data-live]").nodes:
        app.write(box.name, box.attributes["value"])
    app.press("Apply")
    assert app.page.get_by_role("form").count() == 0
    assert app.model().steps == model.steps
    assert app.menu("Add step", title).page.get_by_role("form", title).count() == 1
    assert app.page.get_by_role("form").get_by_role("alert").count() == 0


@pytest.mark.parametrize("key", ON_LINKS | ON_NODES)
def test_disorder_is_the_same_in_the_model_its_file_and_its_script(key):
    model = with_disorder(key)
    assert sw.Model.from_json(model.to_json()) == model
    ours = [model.conductance(sample) for sample in range(3)]
    assert np.ptp(ours) > 1e-3
    conductance = script_of(model)["conductance"]
    assert [conductance(sample) for sample in range(3)] == pytest.approx(ours, abs=1e-10)
    assert conductance(1, w=0) == pytest.approx(clean_for(key).conductance(), abs=1e-10)


@pytest.mark.parametrize("key", [key for key, kind in ON_LINKS.items() if not kind.mixes])
def test_cylinders_and_samples_draw_from_one_distribution(key):
    sample = link_phases(0, 0, 20_000, {key: 0.3})
    rings = ring_phases({key: 0.3}, np.random.default_rng(5), (2, 10_000))
    assert (rings.mean(), rings.std()) == pytest.approx((sample.mean(), sample.std()), abs=0.05)


@pytest.mark.parametrize("key", ON_LINKS | ON_NODES)
def test_the_form_offers_a_kind_of_disorder(app, key):
    app.open(clean_for(key)).tab("Transport").press("Leads, energy and disorder")
    if key in ON_NODES:
        assert f"{key} ({ON_NODES[key].title})" in app.page.inner_text()
        return
    model = app.enter(ON_LINKS[key].title, "w").model()
    assert model.replace(view={}) == with_disorder(key)


NEW_STEP = '''
from ..parts import Formula
from .base import SelectingStep
from .calls import NETWORK, Call, Number


def with_weight(network, links, weight, name):
    weighted = network.cut(keep_links=np.arange(network.n_links))
    weighted.add_link_label(weight * np.isin(np.arange(network.n_links), links), name)
    return weighted


class Weigh(SelectingStep, op="added_weigh"):
    """Give the selected links a weight."""

    title, example = "Weigh", {"select": "source < 2", "weight": "L/3"}
    weight: Formula = "1"
    name: str = "weight"

    def call(self):
        weight = Number(self.weight, whole=False)
        return Call(with_weight, NETWORK, self.selected, weight, self.name)

    def describe(self):
        return self.weight
'''
NEW_DISORDER = """
from .base import LinkDisorder


class Kicks(LinkDisorder, key="added_kicks"):
    title, tip, slider = "Kicks", "The spread of a normal phase", {"value": 0.7}

    @staticmethod
    def draw(rng, shape, amount):
        return amount * np.sqrt(2) * rng.normal(size=shape)
"""


def test_one_new_file_makes_a_step_or_a_kind_of_disorder(tmp_path):
    package = shutil.copytree(Path(sw.__file__).parent, tmp_path / "scatterworks")
    for folder, text in (("steps", NEW_STEP), ("disorder", NEW_DISORDER)):
        (package / "model" / folder / "added.py").write_text("import numpy as np\n" + text)
    paths = [str(tmp_path), str(Path(__file__).parents[2])]
    options = ["-q", "-k", "added_", "-o", "pythonpath=", "-p", "no:cacheprovider"]
    run = subprocess.run(
        [sys.executable, "-m", "pytest", __file__, *options],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths), "PYTEST_ADDOPTS": ""},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert "5 passed" in run.stdout
