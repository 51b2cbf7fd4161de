"""Small files of ELAN, FLEx, Toolbox and TEI, and what we read in them."""

import itertools
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

from harness.corpus.sources import lines_in
from harness.text.reading import Reading


class Tier(NamedTuple):
    """A value for each annotation of the parent, or a list of values that divide it."""

    name: str
    values: list
    parent: str = ""
    type: str = ""
    speaker: str = ""
    start: int = 0
    """Without a parent, its annotations take one second in every two, from this second on."""


def eaf(*tiers):
    numbers, ids, parts, types = itertools.count(1), {}, [], {}
    for name, values, parent, kind, speaker, start in tiers:
        is_divided = any(isinstance(own, list) for own in values)
        constraint = "Symbolic_Subdivision" if is_divided else "Symbolic_Association"
        kind = kind or (f"lt{1 + is_divided}" if parent else "default-lt")
        types[kind] = f' CONSTRAINTS="{constraint}"' * bool(parent)
        more = f' PARENT_REF="{parent}"' * bool(parent) + f' PARTICIPANT="{speaker}"' * bool(
            speaker
        )
        parts.append(f'<TIER LINGUISTIC_TYPE_REF="{kind}"{more} TIER_ID="{name}">')
        ids[name] = []
        for k, own in enumerate(values):
            for place, value in enumerate(own if is_divided else [own]):
                if parent:
                    tag, where = "REF", f'ANNOTATION_REF="{ids[parent][k]}"'
                    where += f' PREVIOUS_ANNOTATION="{ids[name][-1]}"' if place else ""
                else:
                    tag, time = "ALIGNABLE", start + 2 * k
                    where = f'TIME_SLOT_REF1="ts{time}" TIME_SLOT_REF2="ts{time + 1}"'
                ids[name].append(f"a{next(numbers)}")
                parts.append(
                    f'  <ANNOTATION><{tag}_ANNOTATION ANNOTATION_ID="{ids[name][-1]}" {where}>'
                    f"<ANNOTATION_VALUE>{escape(value)}</ANNOTATION_VALUE>"
                    f"</{tag}_ANNOTATION></ANNOTATION>"
                )
        parts.append("</TIER>")
    slots = (f'<TIME_SLOT TIME_SLOT_ID="ts{k}" TIME_VALUE="{k}000"/>' for k in range(8))
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<ANNOTATION_DOCUMENT AUTHOR="" DATE="2024-01-01T00:00:00Z" FORMAT="3.0" VERSION="3.0"',
        ' xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"',
        ' xsi:noNamespaceSchemaLocation="http://www.mpi.nl/tools/elan/EAFv3.0.xsd">',
        f'<HEADER><PROPERTY NAME="lastUsedAnnotationId">{next(numbers) - 1}</PROPERTY></HEADER>',
        f"<TIME_ORDER>{''.join(slots)}</TIME_ORDER>",
        *parts,
        *(f'<LINGUISTIC_TYPE{own} LINGUISTIC_TYPE_ID="{kind}"/>' for kind, own in types.items()),
        "</ANNOTATION_DOCUMENT>\n",
    ]
    return "\n".join(lines)


def flex(*phrases):
    inside = "".join(f"\n<phrase>{own}</phrase>" for own in phrases)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<document version="2"><interlinear-text>'
        f"<paragraphs><paragraph><phrases>{inside}\n</phrases></paragraph></paragraphs>"
        "</interlinear-text></document>\n"
    )


def item(kind, text, language="qaa"):
    return f'<item type="{kind}" lang="{language}">{text}</item>'


def words(*insides):
    return f"<words>{''.join(f'<word>{own}</word>' for own in insides)}</words>"


def tei(body):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<TEI xmlns="http://www.tei-c.org/ns/1.0">'
        f"<teiHeader><title>mira</title></teiHeader>\n<text><body>{body}</body></text></TEI>\n"
    )


def saved(name, content):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def read(path, **reading):
    """Its records, with `/TAG` after each token that has one."""
    records = []
    for line in lines_in(path, Reading(**reading), "line"):
        tags = [word.universal for word in line.sentence.words] if line.sentence else []
        pairs = itertools.zip_longest(line.tokens, tags)
        records.append(" ".join(f"{token}/{tag}" if tag else token for token, tag in pairs))
    return list(filter(None, records))
