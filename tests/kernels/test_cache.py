"""The cache never hands out machine code compiled from other source, or for another CPU."""

import os
import shutil
import sys
from pathlib import Path

import pytest

import tagkernels
from processes import run

KERNEL = """
from tagkernels.part import part
from tagkernels.jit import kernel

@kernel
def answer():
    return part()
"""
SCRIPT = """
import pathlib, sys
from tagkernels.answer import answer

def fill_the_disk(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith(".nbc") and sys.argv[1:]:
        raise OSError(28, "No space left on device")

sys.addaudithook(fill_the_disk)
print(answer(), "loaded" if answer.stats.cache_hits else "compiled")
"""


@pytest.fixture(autouse=True)
def own_kernels(in_an_empty_folder):
    shutil.copytree(
        Path(tagkernels.__file__).parent, "tagkernels", ignore=shutil.ignore_patterns("__pycache__")
    )
    Path("tagkernels/answer.py").write_text(KERNEL)


def answer(value, *arguments, **variables):
    helper = f"from tagkernels.jit import helper\n@helper\ndef part():\n    return {value}\n"
    Path("tagkernels/part.py").write_text(helper)
    variables = os.environ | {"NUMBA_CACHE_DIR": "cache"} | variables
    done = run([sys.executable, "-Bc", SCRIPT, *arguments], env=variables)
    return done.stdout.strip() or done.stderr


def test_a_failed_write_after_a_change_to_a_helper_leaves_no_stale_code():
    seen = [answer(1), answer(2, "full disk"), answer(2), answer(2)]
    assert seen == ["1 compiled", "2 compiled", "2 compiled", "2 loaded"]
    assert len([path for path in Path("cache").rglob("*") if path.is_file()]) == 1


def test_each_cpu_has_its_own_file_and_a_flipped_bit_is_noticed():
    assert [answer(1), answer(1, NUMBA_CPU_NAME="generic")] == ["1 compiled"] * 2
    files = list(Path("cache").rglob("*.nbc"))
    assert len(files) == 2
    for path in files:
        content = bytearray(path.read_bytes())
        content[400] ^= 1
        path.write_bytes(content)
    assert answer(1) == "1 compiled"
