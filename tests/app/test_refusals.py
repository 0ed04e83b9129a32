"""Bad input is refused with its cause, and changes nothing."""

import pytest

from tests.models import (
    chalker_coddington,
)


def test_bad_input_names_cause_and_remedy_and_changes_nothing(app):
    before = app.open().model()
    for label, text, reason in [
        ("A[0,0]", "[[1,0,0],[0,1,0],[0,0,1]]", "needs a 2×2 matrix; got 3×3"),
        ("A[0,1]", "sine(θ)", "'sine' is not a function. Did you mean 'sin'?"),
        ("A[1,0]", "1/0", "Look for a division by zero"),
        ("L value", "2.5", "L is a whole number; got 2.5"),
        ("θ value", "quarter", "Unknown name 'quarter'"),
        ("k path", "Γ Q", "The k point 'Q' needs 2 components"),
    ]:
        assert reason in app.enter(label, text).message()
        assert app.control(label).input_value() == text
        assert app.control(label).get_attribute("aria-invalid") == "true"
    assert app.key("Escape").control("A[0,1]").input_value() == "i*sin(θ)"
    app.menu("Add step", "Relink").write("Link order", "3, 999").press("Apply")
    assert "names link 999" in app.message()
    assert "Use ids from 0 to 255" in app.page.get_by_role("form").inner_text()
    app.press("Cancel").menu("Add step", "Cut").press("Query").write("Query on links", "sorce == 1")
    assert "Did you mean 'source'?" in app.page.get_by_role("form").inner_text()
    app.press("Cancel").upload("Files…", broken_json=before.to_json().encode()[:-40])
    assert "Cannot open 'broken.json'. The file is not valid JSON" in app.message()
    app.upload("Files…", huge_json=b" " * 22_000_000)
    assert "22,000,000 bytes; the limit is 14,000,000" in app.message()
    assert app.model() == before
    assert app.control("Undo").is_disabled()


def test_sizes_past_a_limit_are_refused(app):
    app.open().menu("Add step", "Tile").write("Size 0", "10^6").write("Size 1", "10^6")
    assert "the limit is 5,000,000" in app.page.get_by_role("form").inner_text()
    assert "no finite value" in app.press("Cancel").enter("A[0,0]", "9^9^9^9").message()
    assert (
        "no node 1000000000000"
        in app.press("Show the cell").tab("Tables").enter("sink of link 0", "10^12").message()
    )


def test_jobs_and_time_per_visitor_are_limited(app, monkeypatch):
    sweep = {"size": "L", "sizes": [64], "samples": 5000}
    app.open(chalker_coddington().replace(view={"sweep": sweep}))
    app.choose("Spectrum of", "step 1: tile").tab("Transport")
    monkeypatch.setenv("SCATTERWORKS_MAX_JOBS", "1")
    monkeypatch.setenv("SCATTERWORKS_MAX_SECONDS", "1")
    with app.stalled():
        app.press("Solve sweep").tab("Spectrum").press("Solve spectrum")
        assert "2 long jobs at once; the limit is 1" in app.message()
        app.tab("Transport")
    assert "time limit of 1 s" in app.page.locator("#results").inner_text()


def on_the_cell(app):
    return app.press("Show the cell").tab("Tables")


def setting_up(app):
    return app.tab("Transport").press("Leads, energy and disorder")


def with_queries(app):
    return setting_up(app).choose("Leads from", "queries")


@pytest.mark.parametrize(
    ("prepare", "cases"),
    [
        pytest.param(
            lambda app: app.press("θ range"),
            [
                ("From", "3", "Make the maximum larger"),
                ("To", "i", "Give a real one"),
                ("θ value", "1/0", "no finite value"),
                ("θ value", "", "it is empty"),
            ],
            id="parameters",
        ),
        pytest.param(
            lambda app: app.press("Preset", within="Group A"),
            [
                ("Haar seed", "-1", "A seed is a whole number from 0; got -1"),
                ("Whole matrix", "[[1, 0], [0]]", "rows have 1 and 2 entries"),
                ("Whole matrix", "[[1]]", "needs a 2×2 matrix; got 1×1"),
            ],
            id="matrices",
        ),
        pytest.param(
            lambda app: app.press("New"),
            [
                ("Lattice vectors", "1, 0; 2, 0", "zero, parallel or in one plane"),
                ("Lattice vectors", "1, 0; 1", "vectors of one length"),
            ],
            id="new model",
        ),
        pytest.param(
            on_the_cell,
            [
                ("source of link 0", "0.5", "Give a whole number"),
                ("sink of link 0", "-1", "There is no node -1"),
                ("Filter", "sorce == 0", "Did you mean 'source'?"),
                ("Filter", "7", "names link 7"),
            ],
            id="links",
        ),
        pytest.param(
            lambda app: on_the_cell(app).press("Nodes"),
            [("x of node 0", "left", "Unknown name 'left'"), ("New column", "x", "'x' already")],
            id="nodes",
        ),
        pytest.param(
            lambda app: app.press("Show the cell").click(0.25, 0.25).enter("Label name", " "),
            [("Label value", "C", "The label has no name")],
            id="selection",
        ),
        pytest.param(
            setting_up,
            [
                ("Energy", "2i", "Give a real one"),
                ("Flux", "(1", "brackets do not match"),
                ("Seed", "-1", "greater than or equal to 0"),
                ("Seed", "0.5", "Give a whole number"),
            ],
            id="energy and disorder",
        ),
        pytest.param(
            with_queries,
            [
                ("Name of left", "right", "'right' is empty or taken"),
                ("Name of left", " ", "is empty or taken"),
                ("left incoming", "99", "names link 99"),
                ("left outgoing", "shfit0 < 0", "Did you mean 'shift0'?"),
            ],
            id="leads",
        ),
        pytest.param(
            lambda app: app.tab("Transport"),
            [
                ("Sweep points", "0", "greater than or equal to 1"),
                ("Sweep samples", "2.5", "Give a whole number"),
                ("Sweep start", "nothing", "Unknown name 'nothing'"),
                ("Sweep sizes", "2, 2.5", "L is a whole number"),
            ],
            id="sweep",
        ),
        pytest.param(
            lambda app: app.choose("Spectrum against", "θ"),
            [("At k", "1, 2, 3", "needs 2 components")],
            id="spectrum",
        ),
        pytest.param(
            lambda app: app.tab("Waves").press("Eigenstate"),
            [
                ("Nearest to", "nothing", "Unknown name 'nothing'"),
                ("State at k", "1", "needs 2 components"),
            ],
            id="eigenstate",
        ),
        pytest.param(
            lambda app: app.tab("Waves").press("Pulse"),
            [("Time", "-1", "greater than or equal to 0"), ("Time", "0.5", "Give a whole number")],
            id="pulse",
        ),
    ],
)
def test_a_refused_field_keeps_its_text_and_says_why(app, prepare, cases):
    model = chalker_coddington(L=2).replace(
        view={"sweep": {"size": "L", "sizes": [2], "samples": 2}}
    )
    before = prepare(app.open(model)).session.model
    for label, text, reason in cases:
        assert reason in app.enter(label, text).message()
        assert app.control(label).input_value() == text
        assert app.control(label).get_attribute("aria-invalid") == "true"
        assert app.session.model == before
    assert app.press("Dismiss").message() == ""
    assert app.page.locator("[aria-invalid]").count() == 0


def test_a_corrected_field_takes_its_message_away(app):
    assert "Unknown name" in app.open("fabry-perot").enter("r value", "half").message()
    assert app.enter("r value", "1/2").message() == ""
    assert app.control("r value").get_attribute("aria-invalid") is None
    assert app.model().values["r"] == 0.5


def test_an_unfinished_form_is_not_applied_and_stays_open(app):
    model = chalker_coddington(L=2)
    app.open(model)
    for step in ("Cut", "Relink"):
        assert (reason := app.menu("Add step", step).press("Apply").message())
        assert reason in app.page.get_by_role("form").inner_text()
        assert app.press("Cancel").message() == ""
    app.menu("Add step", "Union").upload("File…", other_json=b"{")
    assert "Cannot open 'other.json'" in app.message()
    assert app.model() == model


def test_a_lead_needs_a_free_link(app):
    model = chalker_coddington(L=2)
    app.open(model).drag((-1, -1), (3, 3), shift=True).press("Make lead")
    assert "No free link joins this selection to the rest" in app.message()
    assert app.model() == model


def test_only_a_parameter_that_nothing_uses_can_be_removed(app):
    app.open("fabry-perot").enter("phase[0,0]", "exp(iχ)")
    assert app.press("χ range").control("Remove", "Parameters").count() == 0
    assert "phi" not in app.press("φ range").press("Remove", "Parameters").model().values
