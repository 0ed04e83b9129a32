import pytest

from scatterworks.solvers.threads import single_threaded_blas


@pytest.fixture(autouse=True)
def _one_thread(request):
    """On a busy machine, BLAS threads make the small reference solves many times slower."""
    if "threads" in request.node.name:
        yield
    else:
        with single_threaded_blas():
            yield
