"""A billion synthetic tokens into 1,000 classes, and a hundredth and a tenth of them."""

from collections.abc import Iterator

from benchmarks import synthetic
from benchmarks.measuring import HARNESS, Figure, Inputs, process
from harness.render.figures import duration

_TOKENS = 10**9
_MOST_MEGABYTES = 8e9 / 2**20


def figures(inputs: Inputs) -> Iterator[Figure]:
    """The text takes 6 GB of temporary disk."""
    text, classes = inputs.scratch / "synthetic.txt", inputs.scratch / "classes.txt"
    for tokens in (_TOKENS // 100, _TOKENS // 10, _TOKENS):
        with text.open("wb") as file:
            file.writelines(synthetic.blocks(tokens))
        usage = process(*HARNESS, "cluster", text, "--classes=1000", "--force", "-o", classes)
        with classes.open("rb") as file:
            words = sum(1 for _ in file)
        yield Figure(
            f"`cluster`, 1,000 classes, {tokens:,} synthetic tokens of {words:,} words",
            f"{duration(usage.seconds)}, {usage.megabytes:,.0f} MB",
            "under 8 GB",
            usage.megabytes < _MOST_MEGABYTES,
        )
