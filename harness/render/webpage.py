"""Blocks as one HTML page that loads nothing, and may run no script but its own."""

import base64
import hashlib
import html
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from harness.common.escaping import visible
from harness.render.document import (
    Block,
    Bullets,
    Definitions,
    Heading,
    Paragraph,
    Plot,
    Table,
    Tree,
    Views,
)
from harness.render.plotting import note_of
from harness.render.shortening import pieces
from harness.render.svg import svg

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'">
<title>{title}</title>
<style>
{style}</style>
<main>
{body}
</main>
<script>{script}</script>
</html>
"""
_OPEN_DEPTH = 2
_TREE_TOOLS = (
    '<div class="tools"><input type="search" placeholder="Find a word" aria-label="Find a word">'
    '<button value=".fork">Open all classes</button><button value="details">Show all words</button>'
    '<button value=".tree > details">Close all</button><output></output></div>'
)


def webpage(blocks: Iterable[Block]) -> str:
    blocks = list(blocks)
    page = _Page({t: d for b in blocks if isinstance(b, Definitions) for t, d in b.terms.items()})
    style, script = (
        Path(__file__).with_name(f"page.{end}").read_text("utf-8") for end in ("css", "js")
    )
    return _PAGE.format(
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        title=_text(next((b.text for b in blocks if isinstance(b, Heading)), "Word classes")),
        style=style,
        body="\n".join(page.folded(blocks)),
        script=script,
    )


def _text(text: str) -> str:
    return html.escape(visible(text))


def _pattern(term: str) -> str:
    """Match a term with spaces for its hyphens too. A symbol, such as V, must keep its case."""
    pattern = "[- ]".join(map(re.escape, term.split("-")))
    return f"(?-i:{pattern})" if term.isupper() else pattern


def _folded(term: str) -> str:
    return term.lower().replace("-", " ")


class _Page:
    def __init__(self, terms: dict[str, str]) -> None:
        self._terms = terms
        names = "|".join(map(_pattern, sorted(terms, key=len, reverse=True))) or "(?!)"
        self._term = re.compile(rf"(?<![\w-])({names})(?![\w-])", re.IGNORECASE | re.ASCII)

    def _defined(self, text: str) -> str:
        """Escaped, with each term that it uses carrying its definition."""
        meanings = {_folded(term): meaning for term, meaning in self._terms.items()}
        return "".join(
            f'<dfn tabindex="0" title="{_text(meanings[_folded(part)])}">{_text(part)}</dfn>'
            if k % 2
            else _text(part)
            for k, part in enumerate(self._term.split(text))
        )

    def folded(self, blocks: list[Block]) -> Iterator[str]:
        """The page's HTML. If it opens with pictures, each later part folds under its heading."""
        folds, closing = any(isinstance(block, Views) for block in blocks), ""
        for block in blocks:
            if folds and isinstance(block, Heading) and block.depth == 2:
                title = f"<summary><h2>{_text(block.text)}</h2></summary>"
                yield f'{closing}<details class="part">{title}'
                closing = "</details>"
            elif isinstance(block, Heading) and block.depth == 1:
                yield closing + self.block(block)
                closing = ""
            else:
                yield self.block(block)
        yield closing

    def block(self, block: Block) -> str:
        match block:
            case Heading():
                tag = f"h{block.depth}"
                return f"<{tag}>{self._defined(block.text)}</{tag}>"
            case Paragraph():
                return f"<p>{self._defined(block.text)}</p>"
            case Bullets():
                items = (f"<li>{self._defined(item)}</li>" for item in block.items)
                return f"<ul>{''.join(items)}</ul>"
            case Table():
                return self._table(block.without_strips())
            case Plot():
                return self._figure(block)
            case Views():
                return self._views(block)
            case Definitions():
                pairs = (f"<dt>{_text(t)}</dt><dd>{_text(d)}</dd>" for t, d in block.terms.items())
                return f"<dl>{''.join(pairs)}</dl>"
            case Tree():
                return f'<div class="tree">{_TREE_TOOLS}\n{_tree(block, 0)}</div>'

    def _views(self, block: Views) -> str:
        """A view's `data-answers` list each choice that shows it, by the numbers of its options."""
        options = [list(dict.fromkeys(answers)) for answers in zip(*block.views, strict=True)]
        menus = (
            f"<label{' hidden' * (len(own) == 1)}>{_text(question)} <select>"
            + "".join(f"<option{' selected' * (one == first)}>{_text(one)}</option>" for one in own)
            + "</select></label>"
            for question, own, first in zip(block.questions, options, block.opening, strict=True)
        )

        def view(keys: list[tuple[str, ...]], blocks: Iterable[Block]) -> str:
            numbers = " ".join(",".join(map(str, map(list.index, options, key))) for key in keys)
            state, body = " hidden" * (block.opening not in keys), "".join(map(self.block, blocks))
            return f'<div class="view" data-answers="{numbers}"{state}>{body}</div>'

        views, trees = [], dict[int, tuple[list[tuple[str, ...]], list[Block]]]()
        for key, blocks in block.views.items():
            views.append(view([key], (own for own in blocks if not isinstance(own, Tree))))
            for tree in (own for own in blocks if isinstance(own, Tree)):
                trees.setdefault(id(tree), ([], [tree]))[0].append(key)
        views += (view(*shared) for shared in trees.values())
        return f'<div class="views">{"".join(menus)}{"".join(views)}</div>'

    def _table(self, table: Table) -> str:
        def line(name: str, cells: Iterable[str]) -> str:
            pairs = zip(cells, table.alignments, strict=True)
            cells = (f'<{name} class="{align}">{cell}</{name}>' for cell, align in pairs)
            return f"<tr>{''.join(cells)}</tr>\n"

        # A label or a file's name has no spaces, so a narrow page may wrap it at these instead.
        parts = (re.split(r"(?<=[/._])", name) for name in table.header)
        head = line("th", ("<wbr>".join(map(self._defined, own)) for own in parts))
        rows = (("<wbr>".join(map(_text, pieces(own))) for own in row) for row in table.rows)
        body = "".join(line("td", row) for row in rows)
        return (
            f"<h4>{self._defined(table.caption)}</h4>" * bool(table.caption)
            + f'<div class="wide"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'
            + f'<p class="note">{self._defined(table.note)}</p>' * bool(table.note)
        )

    def _figure(self, plot: Plot) -> str:
        return (
            f"<figure><figcaption>{self._defined(plot.title)}</figcaption>"
            f'{svg(plot)}<p class="note">{self._defined(note_of(plot))}</p></figure>'
        )


def _tree(node: Tree, depth: int) -> str:
    title = f"<code>{_text(node.label)}</code> <bdi>{_text(node.text)}</bdi>"
    if not node.children:
        words = "\n".join(map(_text, node.words))
        marks = f'<span class="marks"><bdi>{_text(node.note)}</bdi></span>' * bool(node.note)
        return (
            f'<details class="leaf"><summary>{title}{marks}</summary>'
            f'<p dir="auto">{words}</p></details>'
        )
    children = "\n".join(_tree(child, depth + 1) for child in node.children)
    state = " open" if depth < _OPEN_DEPTH else ""
    return f'<details class="fork"{state}><summary>{title}</summary>\n{children}</details>'
