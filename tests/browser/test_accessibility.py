"""The page can be used with a screen reader and with the keyboard alone."""

from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect

from scatterworks.model.steps import STEPS

_FINDINGS = """async ([part, options]) => {
  const {violations} = await axe.run(part, {...options, resultTypes: ["violations"]})
  const serious = violations.filter(({impact}) => ["serious", "critical"].includes(impact))
  return serious.flatMap(({id, nodes}) => nodes.map((n) => `${id}: ${n.html} ${n.failureSummary}`))
}"""
_COLOURS = {"runOnly": ["color-contrast", "link-in-text-block"]}
_DIALOG = "[role=dialog]"


def findings(page, part):
    """Return what axe-core finds serious. A theme changes nothing but the colours."""
    page.emulate_media(color_scheme="dark")
    dark = page.evaluate(_FINDINGS, [part, _COLOURS])
    page.emulate_media(color_scheme="light")
    return [*dark, *page.evaluate(_FINDINGS, [part, {}])]


def parts(app):
    """Go through the app, and yield the part of the page that has just changed."""
    app.open("fabry-perot").enter("r value", "1/").press("r range")
    app.press("Leads, energy and disorder").press("Pin this curve")
    yield "html"
    app.press("Dismiss").press("Gallery")
    yield "header"
    app.key("Escape").menu("Export", "Plot for a paper…")
    yield _DIALOG
    app.key("Escape").menu("Export", "Lesson as a web page…")
    yield _DIALOG
    app.key("Escape").press("Lesson")
    yield _DIALOG
    app.key("Escape").menu("Open", "Paste tables…").write("Pasted tables", "source,sink\n0,1")
    yield _DIALOG
    app.key("Escape").press("Help")
    yield "#help"
    app.key("Escape").tab("Symbolic").page.wait_for_selector(".formula svg")
    yield "#results"
    app.open("chalker-coddington")
    for tab in ("Spectrum", "Waves", "Tables"):
        app.tab(tab)
        yield "#results"
    for step in STEPS.values():
        app.menu("Add step", step.title)
        yield ".steps"
    app.page.set_viewport_size({"width": 390, "height": 844})
    app.key("Escape").tab("Spectrum").press("Present").press("Menu")
    yield "html"


def test_axe_finds_nothing_serious_in_either_theme(app):
    app.page.add_init_script(AXE_SCRIPT)
    found = {finding for part in parts(app) for finding in findings(app.page, part)}
    assert not found, "\n".join(sorted(found))


def test_the_keyboard_keeps_its_place(app):
    page = app.open("chalker-coddington").page
    app.press("Relink").enter("Link order", "11, 3")
    expect(app.control("Show step 2")).to_be_focused()
    app.menu("Add step", "Close boundary")
    app.control("Apply").press("Enter")
    expect(app.control("Show step 3")).to_be_focused()

    app.press("Lesson")
    expect(app.control("Lesson text")).to_be_focused()
    for _ in range(4):
        page.keyboard.press("Tab")
    expect(app.control("Close")).to_be_focused()
    app.key("Escape")
    expect(app.control("Lesson")).to_be_focused()

    app.press("Present").key("?")
    expect(page.get_by_role("dialog", name="Help")).to_contain_text("atan2(a, b)")
    expect(app.key("Escape").control("Present")).to_have_attribute("aria-pressed", "true")
    expect(app.key("Escape").control("Present")).to_have_attribute("aria-pressed", "false")
