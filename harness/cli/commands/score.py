"""harness score"""

from argparse import Namespace

from harness.api.scoring import corpus_and_metrics, score_file
from harness.classes.parsing import read_class_file
from harness.cli.output import publish
from harness.cli.parser import reading_options
from harness.common.rows import Row
from harness.corpus.model import Corpus
from harness.errors import counted
from harness.metrics.metric import Metric
from harness.render.document import Block, Paragraph, Table
from harness.reporting import names


def main(arguments: Namespace) -> int:
    corpus, metrics = corpus_and_metrics(
        arguments.corpus, reading_options(arguments).settled(), arguments.heldout, arguments.metric
    )
    files = (read_class_file(path, corpus.reading.encoding) for path in arguments.classes)
    rows = [score_file(file, corpus, metrics) for file in files]
    publish(arguments, {"scores": rows}, _layout(corpus, rows, metrics))
    return 0


def _layout(corpus: Corpus, rows: list[Row], metrics: list[Metric]) -> list[Block]:
    table = Table(
        f"{corpus.name}: {counted(corpus.tokens, 'token')}, {counted(corpus.types, 'word')}",
        ["file", "classes", "words lacking", *map(names.in_unit, metrics)],
        [
            [
                row["file"],
                f"{row['classes']:,}",
                f"{row['words_lacking']:,}",
                *(names.score(row[metric.name], metric) for metric in metrics),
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
