"""What a sweep says of inputs without effect, and how its points' warnings reach the caller."""

import pytest

import scatterworks as sw
from scatterworks.errors import ResultWarning, heard_warnings, warn
from scatterworks.measures.conductance import Conductance
from scatterworks.sweeps.grid import sweep_plan
from tests.models import chalker_coddington

UNUSED = {"parameters": [*chalker_coddington(L=2).parameters, {"name": "q", "value": 1}]}
TILE = {"op": "tile", "size": ["L", "L"]}


def heard_in(*arguments, **named):
    with heard_warnings() as heard:
        sw.sweep(*arguments, workers=1, **named)
    return heard


def saying(monkeypatch, texts):
    """Make the conductance warn of ``texts(phi)``."""
    plain = Conductance.rows

    def rows(self, model, samples):
        for text in texts(model.values["phi"]):
            warn(text)
        return plain(self, model, samples)

    monkeypatch.setattr(Conductance, "rows", rows)
    monkeypatch.setattr(Conductance, "stacks", False)


def test_a_text_is_said_once_with_its_first_point(monkeypatch):
    saying(monkeypatch, lambda phi: ["Early."] * (phi >= 2) + ["Late."] * (phi >= 90))
    heard = heard_in(sw.load_model("fabry-perot"), {"phi": range(120)})
    assert heard == ["First at phi = 2: Early.", "First at phi = 90: Late."]


def test_a_flood_is_cut_short_and_hides_no_other_kind(monkeypatch):
    saying(monkeypatch, lambda phi: [f"Off by {phi / 7:.3e}.", *["Other."] * (phi == 50)])
    heard = heard_in(sw.load_model("fabry-perot"), {"phi": range(60)})
    assert len(heard) == 4
    assert heard[2].startswith("More warnings are left out, from phi = 2 on")
    assert heard[3] == "First at phi = 50: Other."
    saying(monkeypatch, lambda phi: ["x" * int(phi + 1)])
    assert len(heard_in(sw.load_model("fabry-perot"), {"phi": range(60)})) == 5 + 1


def test_a_warning_of_a_worker_process_points_at_the_caller():
    model = sw.load_model("fabry-perot").replace(view={"waves": {"start": [5, 7]}})
    with pytest.warns(ResultWarning, match="First at phi = 0: waves.start selects 2") as heard:
        sw.sweep(model, {"phi": range(80)}, observable="pulse", workers=2)
    assert [warning.filename for warning in heard] == [__file__]


@pytest.mark.parametrize(
    ("changes", "arguments", "reason"),
    [
        ({}, {"samples": 2, "observable": "density"}, "'density' has no disorder"),
        ({}, {"samples": 2, "grid": {"disorder": [0]}}, "model has no disorder.* 2 samples"),
        ({}, {"seed": 0, "grid": {"disorder": [0]}}, "model has no disorder.* the seed 0"),
        ({}, {"grid": {"L": [2, 3, 2.0]}}, "'L' repeats 2, but"),
        ({}, {"grid": {"L": [2, 3]}, "observable": "spectrum"}, "'L' has no effect.* step 0"),
        (UNUSED, {"grid": {"q": [1, 2]}}, "'q' has no effect: nothing in the model uses it"),
        (
            UNUSED | {"energy": "q"},
            {"grid": {"q": [1, 2]}, "observable": "eigenstate"},
            "'q' has no effect: 'eigenstate' reads no part",
        ),
        (
            UNUSED | {"steps": [TILE, {"op": "tile", "size": ["q", "1"], "enabled": False}]},
            {"grid": {"q": [1, 2]}},
            "'q' has no effect",
        ),
    ],
)
def test_an_input_without_effect(changes, arguments, reason):
    with pytest.warns(ResultWarning, match=reason) as heard:
        sw.sweep(chalker_coddington(L=2).replace(**changes), workers=1, **arguments)
    assert len(heard) == 1


def test_a_cylinder_does_not_take_its_length_from_the_tiling():
    model = chalker_coddington().replace(
        steps=[{"op": "tile", "size": ["q", "L"]}], view={"sweep": {"length": 400}}, **UNUSED
    )
    heard = heard_in(model, {"q": [1], "L": [2]}, observable="localization")
    assert [text.split(":")[0] for text in heard if "no effect" in text] == [
        "The parameter 'q' has no effect"
    ]


@pytest.mark.parametrize(
    ("changes", "arguments", "column"),
    [
        ({}, {"grid": {"disorder": [0, 1]}, "samples": 2, "seed": 1}, "conductance"),
        ({"energy": "q"}, {}, "conductance"),
        ({"view": {"waves": {"k": "q/2, 0.3"}}}, {"observable": "eigenstate"}, "quasienergy"),
        ({"view": {"waves": {"near": "2*q - 3"}}}, {"observable": "eigenstate"}, "quasienergy"),
        ({"view": {"spectrum": {"path": "0, 0; q, 0"}}}, {"observable": "spectrum"}, "k0"),
        ({"view": {"waves": {"start": "link_id == q"}}}, {"observable": "pulse"}, "intensity"),
    ],
)
def test_an_input_with_effect_is_not_doubted(changes, arguments, column):
    arguments = {"grid": {"q": [1, 2]}} | arguments
    rows = sw.sweep(chalker_coddington().replace(**UNUSED, **changes), workers=1, **arguments)
    first, second = (part[column].tolist() for _, part in rows.groupby(rows.columns[0]))
    assert first != second


def test_the_plan_of_a_view_repeats_no_value():
    view = {"sweep": {"against": "theta", "start": 1, "stop": 1, "size": "L", "sizes": [2, 2]}}
    assert sweep_plan(chalker_coddington().replace(view=view)).grid == {"L": [2], "theta": [1]}
