"""Turning, hovering and exporting in three dimensions, with a real mouse."""

import scatterworks as sw


def test_a_stack_with_channels_is_turned_read_and_exported(app):
    model = sw.load_model("layered-network").with_values(L=1, W=1, H=1)
    app.open(model.replace(steps=[{"op": "with_channels"}, *model.steps], view={"tab": "tables"}))
    (x, y), mouse = app.pixel(-0.7, 0.6), app.page.mouse
    mouse.move(x, y)
    mouse.down()
    mouse.move(x + 100, y + 50, steps=5)
    mouse.up()
    view = app.settle().model().view
    assert (view.turn, view.tilt) == (24 - 40, 22 + 20)
    links = app.columns("links")
    mouse.move(*app.pixel(links["x"][-1], links["y"][-1]))
    link = links["link"][-1]
    assert f"Links {link}, {link + 1}: 2 channels" in app.page.get_by_role("tooltip").inner_text()
    assert {"x", "y", "z", "2 channels"} <= app.drawn_texts()
