"""harness score"""

from argparse import Namespace

import numpy as np

from harness.classes.wordlists import read_classes
from harness.cli.arguments import given
from harness.cli.output import publish
from harness.common.rows import Row
from harness.corpus.items import whole_bigrams
from harness.corpus.loading import load_corpus
from harness.corpus.model import Corpus, Reading
from harness.errors import counted
from harness.metrics.partitions import gold_agreement
from harness.render.document import Block, Paragraph, Table
from harness.render.figures import fixed
from harness.sweep.options import READING, checked
from tagkernels.acmi import acmi
from tagkernels.bigrams import Bigrams


def main(arguments: Namespace) -> int:
    corpus = load_corpus(arguments.corpus, Reading(**checked(given(arguments, READING).items())))
    bigrams = whole_bigrams(corpus)
    rows = [_score(path, corpus, bigrams) for path in arguments.classes]
    publish(arguments, {"scores": rows}, _layout(corpus, rows))
    return 0


def _score(path: str, corpus: Corpus, bigrams: Bigrams) -> Row:
    """Words that the file lacks share one more class, and the boundary has another."""
    labels = read_classes(path, corpus)
    classes, lacking = int(labels.max()) + 1, np.flatnonzero(labels[: corpus.types] < 0)
    labels[lacking], labels[corpus.types :] = classes, classes + 1
    row = {
        "file": path,
        "classes": classes,
        "acmi": acmi(bigrams, labels),
        "words_lacking": lacking.size,
        "tokens_lacking": int(corpus.counts[lacking].sum()),
    }
    if gold := corpus.gold:
        row["many_to_one"], row["v_measure"] = gold_agreement(
            labels[gold.first], gold.second, gold.counts
        )
    return row


def _layout(corpus: Corpus, rows: list[Row]) -> list[Block]:
    gold = {"many_to_one": "many-to-one", "v_measure": "V-measure"} if corpus.gold else {}
    table = Table(
        f"{corpus.name}: {counted(corpus.tokens, 'token')}, {counted(corpus.types, 'word')}",
        ["file", "classes", "ACMI", "words lacking", *gold.values()],
        [
            [
                row["file"],
                f"{row['classes']:,}",
                fixed(row["acmi"]),
                f"{row['words_lacking']:,}",
                *(fixed(row[name], 3) for name in gold),
            ]
            for row in rows
        ],
    )
    if not (most := max(row["tokens_lacking"] for row in rows)):
        return [table]
    return [
        table,
        Paragraph(
            f"Words that a file lacks, up to {most / corpus.tokens:.1%} of the tokens, share one "
            "extra class. If it should have them all, check --tokenizer and --lowercase."
        ),
    ]
