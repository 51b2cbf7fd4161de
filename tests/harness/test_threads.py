"""Working through a stream on several threads."""

import itertools
import threading

import pytest

from harness.common import threads
from harness.common.threads import in_threads


@pytest.fixture(autouse=True)
def two_cpus(monkeypatch):
    monkeypatch.setattr(threads, "usable_cpus", lambda: 2)


def test_results_keep_their_order_though_a_later_one_is_done_first():
    second_is_done = threading.Event()

    def work(item):
        assert item or second_is_done.wait(30)
        second_is_done.set()
        return -item

    assert list(in_threads(work, range(9))) == [-item for item in range(9)]


def test_it_reads_only_a_little_ahead():
    endless = itertools.count()
    assert list(itertools.islice(in_threads(str, endless), 2)) == ["0", "1"]
    assert next(endless) <= 6


def test_an_error_comes_in_its_turn():
    results = in_threads(lambda item: 6 // item, [3, 2, 0, 1])
    assert (next(results), next(results)) == (2, 3)
    with pytest.raises(ZeroDivisionError):
        next(results)


def test_a_lone_item_stays_in_the_calling_thread():
    assert list(in_threads(lambda _: threading.get_ident(), [0])) == [threading.get_ident()]
