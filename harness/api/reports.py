"""A report on stored trials, for a program or a notebook."""

import contextlib
import functools
import html
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from harness.common import values
from harness.common.files import write_blocks
from harness.errors import HarnessError, notices
from harness.metrics.acmi import WHOLE
from harness.metrics.metric import Metric
from harness.render.document import Block, first_views
from harness.render.formats import FORMATS, format_of, rendered
from harness.reporting.layout import Illustrator, layout
from harness.reporting.plots import Plots
from harness.stats.inventory import first_metrics
from harness.stats.summary import summarise
from harness.stats.teaching import TARGETS
from harness.store.filters import Filter
from harness.store.measuring import MetricChoice, measure_runs
from harness.store.reader import Runs, read_runs
from harness.text.reading import ReadingOptions


class Report:
    """What `harness report` shows. Get one from `report`. A notebook shows it as a page.

    Attributes:
        tables: The rows of each table by its name, as in the report's JSON.
    """

    def __init__(
        self,
        runs: Runs,
        metrics: MetricChoice,
        level: int | None,
        default: Metric | None = None,
        targets: Sequence[float] = TARGETS,
    ) -> None:
        self._runs, self._by, self._level = runs, metrics.chosen or default, level
        self.tables: dict[str, list[dict[str, Any]]] = summarise(
            runs, metrics, level, default, targets
        )

    def __repr__(self) -> str:
        return self.dumps()

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and script apart from the notebook's.
        frame = 'sandbox="allow-scripts" style="width: 100%; height: 52rem; border: 0"'
        return (
            f'<iframe title="Report" {frame} srcdoc="{html.escape(self.dumps("html"))}"></iframe>'
        )

    def dumps(self, format: str = "table", *, full: bool = False) -> str:
        """The report as text.

        Args:
            format: `table`, `markdown`, `html`, `latex`, `json` or `csv`.
            full: Whether to show every table. The page and the data always do.
        """
        format = values.choice(*FORMATS)("format", format)
        return rendered(format, self.tables, blocks_of(self, format == "html", full))

    def write(
        self, path: str | os.PathLike[str], format: str | None = None, *, full: bool = False
    ) -> None:
        """Save it, over any earlier file.

        Args:
            path: Where.
            format: As for `dumps`. By default the suffix decides.
            full: As for `dumps`.
        """
        write_blocks(Path(path), [self.dumps(format_of(Path(path), format), full=full)], force=True)


def report(
    runs: str | os.PathLike[str] = "runs",
    *,
    metric: str | Sequence[str] | None = None,
    level: int | None = None,
    heldout: str | os.PathLike[str] | None = None,
    accuracy: float | Sequence[float] | None = None,
    **filters: Any,
) -> Report:
    """Rank the methods of stored trials, and compare their spread and speed.

        harness.report("runs", metric="many_to_one").tables["leaderboard"]

    Args:
        runs: A sweep, or a folder of sweeps.
        metric: The metrics to show. The first ranks the methods. By default all are shown, and
            the first that the sweep named ranks, or else whole-vocabulary ACMI.
        level: Where to compare the trials, if not at their last level.
        heldout: Text on which to measure perplexity.
        accuracy: Of teaching: the shares for which to count the answers needed.
        **filters: As for `load_results`, and `learner`, `questions`, `features` and `wrong`.
    """
    text = os.fspath(heldout) if heldout else None
    return make_report(runs, filters, metric, level, text, ReadingOptions(), accuracy)


def make_report(
    folder: str | os.PathLike[str],
    filters: Mapping[str, Any],
    metric: Any,
    level: int | None,
    heldout: str | None,
    reading: ReadingOptions,
    accuracy: Any = None,
) -> Report:
    """What `report` does, with `reading` to say how the held-out text is read."""
    if level is not None:
        level = values.level("level", level)
    targets = TARGETS if accuracy is None else values.each(values.share)("accuracy", accuracy)
    runs = read_runs(folder, Filter(filters))
    if not (runs.configs or runs.curves.is_empty) and (metric or level or heldout):
        raise HarnessError(
            "These trials teach, and --metric, --level and --heldout are for clusterings. "
            "Leave them out."
        )
    named = values.each(values.text)("metric", metric) if metric else ()
    measure = functools.partial(
        measure_runs, runs, heldout=heldout, how_to_read=reading, with_perplexity=True, level=level
    )
    swept, metrics = "" if named else _swept_metric(runs), None
    # It may be due at this level. A user's own is not loaded unasked.
    if swept and ":" not in swept:
        with contextlib.suppress(HarnessError):  # The filters may have left no trial that has it.
            metrics = measure([swept])._replace(named=[])
    metrics = metrics or measure(named)
    default = {own.name: own for own in metrics.available}.get(swept)
    return Report(runs, metrics, level, default, targets)


def _swept_metric(runs: Runs) -> str:
    """The name of the metric that the sweeps put first, unless that is the usual one."""
    firsts = first_metrics(runs)
    if len(firsts) > 1:
        notices.info(
            f"These sweeps rank by different metrics ({', '.join(sorted(firsts))}), so "
            f"{WHOLE.name} ranks here. Choose with --metric."
        )
        return ""
    return next(iter(firsts - {WHOLE.name}), "")


def blocks_of(own: Report, has_pictures: bool, full: bool) -> Iterator[Block]:
    """The headings, tables and plots of a report, in order."""
    pictures = _plots(own, with_classes=True) if has_pictures else Illustrator()
    yield from layout(own.tables, pictures, full or has_pictures)


def figures_of(own: Report) -> Iterator[Block]:
    """The blocks of the page, with the plots of the metric that ranks and no classes."""
    return first_views(layout(own.tables, _plots(own, with_classes=False), True))


def _plots(own: Report, with_classes: bool) -> Plots:
    return Plots(own._runs, own.tables, own._level, own._by, with_classes)
