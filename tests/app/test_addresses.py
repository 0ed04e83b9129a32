from urllib.parse import quote

import pytest

import scatterworks as sw
from app.panels import thumbnails
from app.state.addresses import address_of, model_at

MODEL = sw.load_model("fabry-perot").with_values(r=0.123)
TOKEN = address_of(MODEL).removeprefix("#m=")


@pytest.mark.parametrize(
    ("search", "fragment"),
    [
        ("", f"#m={TOKEN}"),
        ("", f"#m%3D{TOKEN}"),
        ("", f"#m%253d{TOKEN}%3D%3D"),
        ("", "#m=" + TOKEN.replace("-", "%2D").replace("_", "%5F")),
        ("", "#m=" + quote(f"{TOKEN[:70]}\r\n {TOKEN[70:]}")),
        ("", f"#m={TOKEN})."),
        ("?utm_source=mail", f"#m={TOKEN}&fbclid=x"),
        ("?model=kagome", f"#m={TOKEN}"),
        (f"?from=mail%23m%3D{TOKEN}", ""),
    ],
    ids=range(9),
)
def test_a_link_survives_a_mail_program(search, fragment):
    assert model_at(search, fragment) == MODEL


@pytest.mark.parametrize("search", ["?model%3Dkagome", "?model=kagome.", "?m=1&model=kagome"])
def test_so_does_the_name_of_a_gallery_model(search):
    assert model_at(search, "") == sw.load_model("kagome")


@pytest.mark.parametrize(
    ("search", "fragment"),
    [("", f"#{TOKEN}"), ("", "#model=kagome"), ("?modle=kagome", ""), ("?kagome", "")],
    ids=range(4),
)
def test_an_address_that_means_a_model_never_gives_the_default_in_silence(search, fragment):
    with pytest.raises(sw.ModelError, match="names no model"):
        model_at(search, fragment)


def test_what_trackers_add_is_passed_over():
    assert model_at("?utm_source=mail&m=1", "#") == sw.load_model("chalker-coddington")


def test_a_failing_thumbnail_is_logged_and_left_out(monkeypatch, caplog):
    monkeypatch.setattr(thumbnails, "build_scene", lambda *_, **__: 1 / 0)
    assert thumbnails.thumbnail.__wrapped__("kagome") == ""
    assert caplog.records[0].exc_info[0] is ZeroDivisionError
