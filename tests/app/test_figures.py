from bokeh.document import Document
from bokeh.io.doc import patch_curdoc

from app.figures import take_figures


def test_building_figures_leaves_another_visitors_document_alone():
    other = Document()
    theme = other.theme
    with patch_curdoc(other):
        take_figures()
    assert other.theme is theme
    assert not other.session_destroyed_callbacks
