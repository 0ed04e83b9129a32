import logging

import pytest

from tests.app.driver import visiting


@pytest.fixture
def visit(request, caplog):
    """Make an `App` for each visitor. A logged exception fails the test, unless it clears the log.

    Work runs in threads, or in real workers for a test that is marked ``processes``.
    """
    with visiting(processes=bool(request.node.get_closest_marker("processes"))) as visit:
        yield visit
    records = [*caplog.get_records("call"), *caplog.records]
    failures = [logging.Formatter().format(r) for r in records if r.levelno >= logging.ERROR]
    assert not failures, "The app logged:\n" + "\n".join(failures)


@pytest.fixture
def app(visit):
    return visit()
