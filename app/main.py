"""The entry point that `panel serve app` runs for each visitor."""

import panel as pn

from .page import Page

page = Page(pn.state.curdoc)
pn.state.on_session_destroyed(lambda _, close=page.close: close())
with pn.state.curdoc.models.freeze():  # Or Bokeh walks the whole document for each root.
    page.template().servable(title="ScatterWorks")
