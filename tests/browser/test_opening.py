"""Other programs' files reach the Open dialog, and so does what had to be guessed."""

from tests.io.foreign import EDGES, GRAPHS


def test_a_doubt_is_shown_and_can_be_settled(app):
    app.open("fabry-perot").upload("Files…", ring_csv=b"0,1,0\n0,0,1\n1,0,0\n")
    assert app.text("Understood") == "2 nodes, 3 links, periodic in 1 direction"
    doubt = app.page.locator(".notes .guess").inner_text()
    assert "could be the adjacency matrix of 3 nodes" in doubt
    assert "“Square table” set to “adjacency matrix”" in doubt
    app.choose("Square table", "adjacency matrix")
    assert app.text("Understood") == "3 nodes, 3 links, finite"
    opened = app.press("Open this network").model()
    assert opened.network().links.tolist() == [[0, 1], [1, 2], [2, 0]]


def test_a_graph_in_json_is_not_taken_for_a_model(app):
    app.open("fabry-perot").upload("Files…", net_dot=b"digraph { a -> b }")
    assert "net.dot is a Graphviz DOT file" in app.text("Open tables")
    assert app.press("Cancel").page.get_by_label("Files…").get_attribute("accept") is None
    app.upload("Files…", net_json=GRAPHS["JSON"].encode())
    opened = app.press("Use 1, 0").press("Open this network").model()
    assert opened.network().links.tolist() == EDGES
