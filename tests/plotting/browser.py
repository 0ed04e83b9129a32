"""Read a network figure in a page, and point at it. Works on any page that holds one."""

import numpy as np

_FIGURE = "Bokeh.documents[0].get_model_by_name('network')"
_PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done, 20)))"


def wait_for_figure(page):
    """Wait until the figure has fitted its view and painted."""
    page.wait_for_function(f"window.Bokeh?.documents[0] && {_FIGURE}?.stage?.state")
    page.evaluate(_PAINTED)


def page_point(page, x, y):
    """Return the page pixels at which the point (x, y) of the drawing is."""
    return page.evaluate(
        f"""([x, y]) => {{
          const {{el, frame}} = Bokeh.index.find_one({_FIGURE})
          const {{left, top}} = el.getBoundingClientRect()
          return [left + frame.x_scale.compute(x), top + frame.y_scale.compute(y)]
        }}""",
        [float(x), float(y)],
    )


def view_box(page):
    """Return the left, bottom, right and top of the view."""
    return page.evaluate(f"{_FIGURE}.stage.camera.box")


def columns(page, name):
    """Return the columns of a data source as the browser has them."""
    data = page.evaluate(
        """name => Object.entries(Bokeh.documents[0].get_model_by_name(name).data)
          .map(([key, column]) => [key, Array.from(column)])""",
        name,
    )
    return {key: np.array(column) for key, column in data}


def written(page, name):
    """Return the texts of a source that found room."""
    table = columns(page, name)
    return table["text"][np.isfinite(table["dx"])].tolist()


def click(page, x, y, **options):
    page.mouse.click(*page_point(page, x, y), **options)


def hover(page, x, y):
    page.mouse.move(*page_point(page, x, y))


def drag(page, *points, release=True):
    """Press at the first point of the drawing and move through the others."""
    first, *others = [page_point(page, *point) for point in points]
    page.mouse.move(*first)
    page.mouse.down()
    for pixel in others:
        page.mouse.move(*pixel, steps=3)
    if release:
        page.mouse.up()
