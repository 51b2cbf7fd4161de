"""The text of an HTML page as a reader sees it, with a line for each block."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any

from harness import limits
from harness.errors import HarnessError
from harness.text.containers.decoding import check_size
from harness.text.document import Document
from harness.text.formats import xml
from harness.text.formats.format import Format
from harness.text.formats.gutenberg import without_licence

_OPENING = re.compile(
    rb"\s*+(?:<\?xml[^>]*>\s*+)?(?:<!--.*?-->\s*+|(?!))*+<(?:!doctype\s+html|html)[\s>]",
    re.I | re.S,
)
_UNSEEN = {
    *("head", "script", "style", "title", "template", "noscript", "noembed", "noframes", "svg"),
    *("iframe", "datalist", "rt", "rp", "-comment"),
}
_BLOCKS = set(
    """address article aside blockquote body br button caption center dd details div dl dt fieldset
    figcaption figure footer form h1 h2 h3 h4 h5 h6 header hr legend li main nav ol option p pre
    section summary table td textarea th tr ul""".split()  # noqa: SIM905
)
_HIDING_STYLE = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden", re.I)
_CHARSET = re.compile(r"""charset\s*=\s*["']?([^\s"';]+)""", re.I)
_SUPERSETS = {"gbk": "gb18030", "x-user-defined": "cp1252"}
_SPACES = re.compile(r"\s+")
_SELF_CLOSED = re.compile(rb"<(?!br\b)([A-Za-z][\w:]*+)([^<>]*)/>")
_NESTING = re.compile(
    rb"<(/?)(?!(?:p|li|d[dt]|t[dhr]|opt\w+|r[tp]|[bh]r|img|input|meta|link|col|area|wbr|source)\b)"
    rb"[a-z][^<>]*+(?<!/)>",
    re.I,
)
"""The tags that need an end tag."""
_PARSED_BYTES = 1 << 24
_SCANNED_BYTES = 1 << 14


def is_html(head: bytes) -> bool:
    return bool(_OPENING.match(head))


def declared_encoding(head: bytes) -> str | None:
    """The encoding that a browser would take from the page, or None for UTF-8."""
    import webencodings

    labels = [xml.declared_encoding(head) or ""]
    for meta in _parsed(head[:_SCANNED_BYTES].decode("latin-1")).css("meta"):
        own = {name: value or "" for name, value in meta.attributes.items()}
        is_type = own.get("http-equiv", "").strip().lower() == "content-type"
        labels[-1:-1] = [
            own.get("charset", ""),
            *_CHARSET.findall(own.get("content", "") * is_type),
        ]
    for encoding in filter(None, map(webencodings.lookup, labels)):
        codec = _SUPERSETS.get(encoding.name, encoding.codec_info.name)
        return None if codec.startswith("utf") or codec == "replacement" else str(codec)
    return None


def visible_text(blocks: Iterable[bytes], name: str, is_xhtml: bool = False) -> Iterator[bytes]:
    """Parse a page by the HTML standard's rules, in parts if it is large, and give its text."""
    for part in _parts(blocks, name):
        is_xhtml = is_xhtml or part.lstrip().startswith(b"<?xml")
        if is_xhtml:  # To an HTML parser, <title/> would hold the rest of the page.
            part = _SELF_CLOSED.sub(rb"<\1\2></\1>", part)
        _check_depth(part, name)
        lines = "".join(_texts(_parsed(part.decode()).root)).split("\n")
        yield "".join(f"{line}\n" for line in lines if line.strip()).encode()


def _parsed(text: str) -> Any:
    from selectolax.lexbor import LexborHTMLParser

    return LexborHTMLParser(text)


def _parts(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    """A page is parsed whole, unless it is huge: then it is cut before a paragraph or a row."""
    held = bytearray()
    for block in blocks:
        held += block
        if len(held) > _PARSED_BYTES:
            start = max(1, len(held) - len(block) - 4)
            if (
                cut := max(
                    held.rfind(tag, start)
                    for tag in (b"<p>", b"<p ", b"<div", b"<br", b"<li", b"<tr")
                )
            ) > 0:
                yield bytes(held[:cut])
                held = bytearray(b"<table>" * held.startswith(b"<tr", cut)) + held[cut:]
            check_size(len(held), name, "paragraph, tag or script")
    yield bytes(held)


def _check_depth(part: bytes, name: str) -> None:
    """The parser looks through all the open elements at many a tag."""
    if part.count(b"<") > limits.MARKUP_DEPTH:
        steps = (-1 if found[1] else 1 for found in _NESTING.finditer(part))
        depths = itertools.accumulate(steps, lambda depth, step: max(0, depth + step))
        if any(depth > limits.MARKUP_DEPTH for depth in depths):
            raise HarnessError(
                f"{name} nests elements over {limits.MARKUP_DEPTH:,} deep. Take its text out first."
            )


def _texts(root: Any) -> Iterator[str]:
    waiting: list[tuple[Any, bool]] = [(root, False)]
    while waiting:
        node, keeps_lines = waiting.pop()
        if node is None:  # The end of a block.
            yield "\n"
        elif (tag := node.tag) == "-text":
            yield node.text_content if keeps_lines else _SPACES.sub(" ", node.text_content)
        elif tag not in _UNSEEN and not _is_hidden(node.attributes):
            if tag in _BLOCKS:
                yield "\n"
                waiting.append((None, False))
            keeps_lines = keeps_lines or tag == "pre"
            waiting += [(child, keeps_lines) for child in node.iter(include_text=True)][::-1]


def _is_hidden(attributes: dict[str, str | None]) -> bool:
    return "hidden" in attributes or bool(_HIDING_STYLE.search(attributes.get("style") or ""))


def _read(blocks: Iterator[bytes], name: str, _: str | None) -> Document:
    return Document(
        without_licence(visible_text(blocks, name, name.lower().endswith(".xhtml")), name)
    )


HTML = Format("html", "a web page", _read, is_html, (".html", ".htm", ".xhtml"))
