import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from scatterworks.model.cache import Cache


def test_threads_that_ask_at_once_share_one_making():
    cache, made, asking = Cache(entries=4, links=10), [], threading.Barrier(4)
    second_making = threading.Event()

    def make():
        made.append(object())
        if len(made) > 1:
            second_making.set()
        second_making.wait(0.2)
        return made[-1], 1

    def ask(_):
        asking.wait()
        return cache.get("key", make)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, range(4))) == made * 4


def test_a_making_may_use_the_cache_and_a_failed_one_is_tried_again():
    cache = Cache(entries=4, links=10)
    with pytest.raises(ZeroDivisionError):
        cache.get("outer", lambda: (1 / 0, 1))
    assert cache.get("outer", lambda: (cache.get("inner", lambda: (2, 1)) + 1, 1)) == 3


def test_the_least_recently_used_goes_when_the_links_pass_the_bound():
    cache = Cache(entries=4, links=10)
    for key in "abac":
        cache.get(key, lambda: ("first", 4))
    assert [cache.get(key, lambda: ("again", 0)) for key in "acb"] == ["first", "first", "again"]
