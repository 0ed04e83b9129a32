"""Bad input is refused with its cause, and changes nothing."""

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
    assert "There is no link 999" in app.message()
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
