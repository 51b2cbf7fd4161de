"""Turn tokens into vectors. A new source of features is one file, and one line of `SOURCES`."""

from harness.learning.features import classes, context, inflection, row, spelling
from harness.learning.features.source import Source

SOURCES: dict[str, type[Source]] = {
    "classes": classes.WordClasses,
    "spelling": spelling.Spelling,
    "context": context.Context,
    "row": row.Row,
    "inflection": inflection.Inflection,
}
