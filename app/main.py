"""The entry point that `panel serve app` runs for each visitor."""

import panel as pn

from .page import Page

page = Page(pn.state.curdoc)
pn.state.on_session_destroyed(lambda _, close=page.close: close())
with pn.state.curdoc.models.freeze():  # Or Bokeh walks the whole document for each root.
    page.template().servable(title="ScatterWorks")
    # The page needs none of Panel's style sheets. They would come from the internet whenever
    # the server makes a session anew, for a visitor who took too long to connect.
    for root in pn.state.curdoc.roots:
        root.stylesheets = []
