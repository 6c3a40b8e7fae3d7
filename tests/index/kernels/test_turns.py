import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from coverindex.kernels.turns import in_turns, out_of_turn

pytestmark = pytest.mark.quick


def test_calls_overlap_only_out_of_turn_and_a_failure_passes_the_turn_on():
    meeting, inside, most = threading.Barrier(2, timeout=30), [], []

    def alone():
        inside.append(1)
        time.sleep(0.01)
        most.append(len(inside))
        inside.pop()

    @in_turns
    def work(fails):
        alone()
        with out_of_turn(), out_of_turn():
            meeting.wait()
            if fails:
                raise KeyError
        alone()

    with ThreadPoolExecutor(2) as executor:
        futures = [executor.submit(work, fails) for fails in (True, False, False, False)]
    assert [type(it.exception()) for it in futures] == [KeyError, *[type(None)] * 3]
    assert most == [1] * 7
