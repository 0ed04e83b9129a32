"""The benchmark's edits and slider moves on models of about 1,000 links or fewer.

Every gesture but Undo leads to a model that the server has not seen.
"""

import json

import scatterworks as sw
from scatterworks.expressions.syntax import pretty_name
from scatterworks.gallery import gallery
from tests.benchmarks.stopwatch import (
    report,
    timed,
    timed_click,
    timed_entry,
    timed_key,
    timed_slides,
)
from tests.models import chalker_coddington


def recipe(app):
    report(
        "Slider move, 1,024 links, bands", timed_slides(app.open(chalker_coddington(L=16)), "θ", 15)
    )
    report("Matrix entry", [timed_entry(app, "A[0,0]", f"cos(θ)*{n}/{n}") for n in range(1, 10)])
    report("Slider move, 1,024 links, wave", timed_slides(app.tab("Waves"), "θ", 15))

    app.open(chalker_coddington(L=9).replace(steps=[{"op": "tile", "size": ["L", "256//L"]}]))
    report("Tile size", [timed_entry(app, "L value", size) for size in range(11, 22)])

    app.open(chalker_coddington(L=16))
    previews, relinks = [], []
    for n in range(2, 11):
        app.press("Relink").click(n + 0.5, 7.5)
        previews.append(timed_click(app, n + 0.5, 8.5))
        relinks.append(timed_key(app, "Enter"))
    report("Relink: the second click, with its preview", previews)
    report("Relink: Apply", relinks)
    report("Undo a relink", [timed_key(app, "Control+z") for _ in relinks])

    previews, cuts = [], []
    for n in range(2, 11):
        app.press("Cut")
        previews.append(timed_click(app, n + 0.5, 7.5))
        cuts.append(timed_key(app, "Enter"))
    report("Cut: a click, with its preview", previews)
    report("Cut: Apply", cuts)


def beside_a_sweep(app):
    """The heaviest work that still follows a slider: 21 points × 50 samples of 1,024 links."""
    app.open(chalker_coddington(L=16).replace(view={"tab": "transport"}))
    chip = "document.querySelector('.chip').textContent"
    app.control("disorder").focus()
    first = []
    for _ in range(7):
        changed = f"{chip} != {json.dumps(app.page.evaluate(chip))}"
        first.append(timed(app, "keydown", lambda: app.page.keyboard.press("ArrowLeft"), changed))
    report("Slider move beside a sweep: the conductance", first)
    report("Slider move beside a sweep: the sweep", timed_slides(app, "disorder", 7, "ArrowLeft"))


def cell(app):
    """A cell of 900 links, with its table of links open beside it."""
    model = sw.Model.from_network(chalker_coddington(L=15).network())
    app.open(model.replace(view={"tab": "tables"}))
    columns = [n + 0.25 for n in range(2, 11)]
    report("Type into the table", [timed_entry(app, f"sink of link {n}", n) for n in range(9)])
    report("Undo it", [timed_key(app, "Control+z") for _ in range(9)])

    moves = []
    for x in columns:
        app.page.mouse.move(*app.pixel(x, 11.25))
        app.page.mouse.down()
        app.page.mouse.move(*app.pixel(x + 0.4, 11.2), steps=4)
        app.page.wait_for_timeout(100)
        moves.append(timed(app, "pointerup", app.page.mouse.up))
    report("Drop a dragged node", moves)
    report("Delete a node", [timed_key(app.click(x, 7.25), "Delete") for x in columns])
    app.key("n")
    report("Add a node", [timed_click(app, x, 7.25) for x in columns])
    app.key("l")
    report("Add a link", [timed_click(app.click(x, 7.25), x + 0.5, 7.75) for x in columns])


def sliders(app):
    """Every slider of every gallery model, in the view that the model opens on."""
    for name, model in gallery().items():
        for parameter in model.parameters:
            app.open(name)
            key = (
                "ArrowLeft"
                if parameter.integer or 2 * parameter.value > parameter.min + parameter.max
                else "ArrowRight"
            )
            moves = min(5, int(parameter.value - parameter.min)) if parameter.integer else 7
            key, moves = (key, moves) if moves else ("ArrowRight", 2)  # It starts at its left end.
            shown = pretty_name(parameter.name)
            report(f"{name}: {shown}", timed_slides(app, shown, moves, key))
