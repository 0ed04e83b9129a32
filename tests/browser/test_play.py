"""Play moves a slider, at the server's pace."""

import json

from playwright.sync_api import expect

_WATCH = """() => {
  window.moves = []
  // Play does not wait for work that has lasted long enough to show a progress bar.
  const free = () => document.body.dataset.busy == "false" || !!document.querySelector("progress")
  const note = ({target}) => moves.push([Number(target.value), free()])
  addEventListener("input", note, true)
}"""


def test_play_turns_round_waits_for_the_server_and_is_one_step_to_undo(app):
    page = app.open("chalker-coddington").page
    before = json.loads(app.model().to_json())
    page.evaluate(_WATCH)
    app.control("Play disorder").click()
    page.wait_for_function("moves.length >= 4")
    app.key("Escape")
    expect(app.control("Play disorder")).to_have_attribute("aria-pressed", "false")
    moves = page.evaluate("moves")
    assert moves[:4] == [[tick, True] for tick in (238, 236, 234, 232)]
    assert app.model().values["disorder"] == moves[-1][0] / 240
    assert json.loads(app.press("Undo").model().to_json()) == before

    page.evaluate("moves.length = 0")
    app.control("Play L").click()
    page.wait_for_function("moves.length >= 2")
    page.locator(".lesson").click()
    expect(app.control("Play L")).to_have_attribute("aria-pressed", "false")
    size = app.settle().model().parameter("L")
    sizes = [size.min + tick for tick, _ in page.evaluate("moves")]
    assert (sizes[:2], sizes[-1]) == ([9, 10], size.value)

    app.control("Play θ").click()
    page.evaluate("document.body.dataset.lost = true")
    expect(page.locator(".play[aria-pressed=true]")).to_have_count(0)
