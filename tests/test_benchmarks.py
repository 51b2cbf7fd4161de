import sys

import pytest

from benchmarks.measuring import usage
from harness.errors import HarnessError


@pytest.mark.skipif(sys.platform != "linux", reason="the benchmarks are for Linux")
def test_a_command_s_peak_memory_is_its_own_and_not_the_benchmark_s():
    ballast = b"x" * (300 << 20)
    measured = usage(sys.executable, "-IS", "-c", "b'x' * (100 << 20)")
    del ballast
    assert 100 < measured.megabytes < 200


def test_a_command_that_fails_gives_no_figure():
    with pytest.raises(HarnessError, match="failed: no luck"):
        usage(sys.executable, "-IS", "-c", "import sys; sys.exit('no luck')")
