"""The page loses no model to a reload or to a login."""

import numpy as np

import scatterworks as sw
from scatterworks.model import files
from tests.browser.driver import App
from tests.chromium import watched_page
from tests.serving import PYTHON, serving


def test_a_model_too_large_for_the_address_survives_a_reload(app):
    rng = np.random.default_rng(0)
    small = sw.load_model("fabry-perot")
    noise = [rng.bytes(220_000).hex() for _ in range(8)]
    large = small.replace(cells=[small.cells[0].replace(link_labels={"noise": noise})])
    assert len(files.pack(large)) > 2**21
    app.open("kagome").upload("Files…", large_json=large.to_json().encode()).enter("r value", 0.25)
    app.page.wait_for_url("**/app#too-large-for-a-link")
    app.page.locator("html").dispatch_event("pointerleave")
    app.page.reload()
    assert app.settle().model() == large.with_values(r=0.25)

    elsewhere = app.page.context.new_page()
    elsewhere.goto(app.page.url)
    assert "too large for a link" in App(elsewhere, app.url).settle().message()


def test_a_link_opens_its_model_behind_a_password_and_asks_no_other_host(browser):
    model = sw.load_model("fabry-perot").with_values(r=0.123)
    links = {f"#m={files.pack(model)}": model, "?model=kagome": sw.load_model("kagome")}
    locked = "--basic-auth", "open", "--cookie-secret", "s" * 40
    with serving([PYTHON, "-m", "scatterworks", "serve", *locked]) as (url, _):
        for (end, linked), tries in zip(links.items(), (["open"], ["shut", "open"]), strict=True):
            with watched_page(browser) as page:
                page.goto(url + end)
                for password in tries:
                    page.get_by_label("Name").fill("student")
                    page.get_by_label("Password").fill(password)
                    page.get_by_role("button", name="Log in").click()
                    if password == "shut":
                        page.wait_for_url("**/login?error=*&next=*")
                        assert "wrong" in page.get_by_role("alert").inner_text()
                page.wait_for_url("**/app*")
                assert App(page, url).settle().model() == linked
                page.goto(url.replace("/app", "/logout"))
                assert page.get_by_role("link", name="Log in again").is_visible()
