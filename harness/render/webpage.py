"""Blocks as one HTML page that loads nothing and runs no script."""

import base64
import html
from collections.abc import Iterable

from harness.common.escaping import visible
from harness.render.document import Block, Bullets, Heading, Paragraph, Picture, Table, Tree

_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Word classes</title>
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2330; background: #fff;
  max-width: 56rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h2 { margin-top: 2.5rem; border-bottom: 2px solid #1f6fb2 }
h4 { margin: 1.5rem 0 .25rem }
.table { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .6rem; border-bottom: 1px solid #dde2ea; text-align: left }
.r { text-align: right; white-space: nowrap }
.s { font-family: monospace; white-space: pre; color: #1f6fb2 }
img { display: block; max-width: 100%; margin: 1rem 0 }
details details, .leaf { margin-left: 1.25rem }
summary { cursor: pointer }
code { color: #1f6fb2; font-weight: bold }
</style>
"""
_OPEN_DEPTH = 2


def webpage(blocks: Iterable[Block]) -> str:
    return _HEAD + "\n".join(map(_block, blocks)) + "\n</html>\n"


def _element(name: str, text: str, kind: str = "") -> str:
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{html.escape(visible(text))}</{name}>"


def _block(block: Block) -> str:
    match block:
        case Heading():
            return _element(f"h{block.depth}", block.text)
        case Paragraph():
            return _element("p", block.text)
        case Bullets():
            return f"<ul>{''.join(_element('li', item) for item in block.items)}</ul>"
        case Table():
            return _table(block)
        case Picture():
            source = base64.b64encode(block.svg).decode()
            description = html.escape(visible(block.description))
            return f'<img alt="{description}" src="data:image/svg+xml;base64,{source}">'
        case Tree():
            return _tree(block, 0)


def _table(table: Table) -> str:
    def line(name: str, cells: list[str]) -> str:
        pairs = zip(cells, table.alignments, strict=True)
        return f"<tr>{''.join(_element(name, cell, align) for cell, align in pairs)}</tr>\n"

    lines = line("th", table.header) + "".join(line("td", row) for row in table.rows)
    return f'{_element("h4", table.caption)}<div class="table"><table>\n{lines}</table></div>'


def _tree(node: Tree, depth: int) -> str:
    title = f"{_element('code', node.label)} {_element('bdi', node.text)}"
    if not node.children:
        return f'<div class="leaf">{title}</div>'
    children = "\n".join(_tree(child, depth + 1) for child in node.children)
    state = " open" if depth < _OPEN_DEPTH else ""
    return f"<details{state}><summary>{title}</summary>\n{children}</details>"
