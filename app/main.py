"""The entry point that `panel serve app` runs for each visitor."""

import panel as pn

from .page import Page

pn.extension()  # With none named, the page is spared the scripts of those that are imported.
page = Page(pn.state.curdoc)
pn.state.on_session_destroyed(lambda _, close=page.close: close())
page.serve()
