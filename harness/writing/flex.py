"""Give each word of a FLEx text its label as its category."""

from collections.abc import Iterator

from harness.errors import HarnessError
from harness.text.formats import xml
from harness.text.formats.flex import Lines, item_of, text_of
from harness.writing.editing import Edit, FileLabels, FileToken, Original, escaped


def edits(original: Original, column: str | None, labels: FileLabels) -> Iterator[Edit]:
    """Set each word's `pos`. A phrase that has not been cut into words gets those too."""
    lines = Lines(xml.located(original.content, original.name), original.name, column)
    if not lines.has_words:
        raise HarnessError(
            f"FLEx has categories only for the words of the text, and {lines.line!r} is another "
            "line. Leave --column out, or write CoNLL-U or a table."
        )
    # FLEx looks a category up by its name in one of the languages of the analysis.
    items = (i for kind in ("pos", "msa", "gls") for i in lines.items if _type(i) == kind)
    language = next(filter(None, (item.attributes.get("lang") for item in items)), "en")
    for phrase in lines.phrases:
        if words := lines.words(phrase):
            for word, form in words:
                if token := labels.of_word(labels.of(form)):
                    yield from _category(original, word, token, language, labels)
        elif text := item_of(phrase, lines.line):
            tokens = labels.of(text_of(text))
            for token in (own for own in tokens if not _takes_category(own)):
                labels.pass_over(token)
            yield _words(original, phrase, text, tokens, language)


def _type(item: xml.Element) -> str | None:
    return item.attributes.get("type")


def _takes_category(token: FileToken) -> bool:
    return token.is_word or token.is_given


def _item(kind: str, language: str, text: str) -> str:
    return f'<item type="{kind}" lang="{escaped(language)}">{escaped(text)}</item>'


def _category(
    original: Original, word: xml.Element, token: FileToken, language: str, labels: FileLabels
) -> Iterator[Edit]:
    empty = (item for item in word.named("item") if _type(item) == "pos")
    if old := item_of(word, "pos") or next(empty, None):
        if text_of(old) != token.label:
            labels.replace(text_of(old), token)
            # Its other attributes, such as who approved it, were about the old category.
            new = _item("pos", old.attributes.get("lang", language), token.label)
            yield Edit(old.start, old.end, new)
    elif token.is_given or not item_of(word, "punct"):  # FLEx gives punctuation no category.
        last = word.children[-1]
        indent = original.indent(last.start)
        yield Edit(last.end, last.end, indent + _item("pos", language, token.label))
    else:
        labels.pass_over(token)


def _words(
    original: Original,
    phrase: xml.Element,
    text: xml.Element,
    tokens: list[FileToken],
    language: str,
) -> Edit:
    indent, words = original.indent(text.start), list[str]()
    vernacular = text.attributes.get("lang", "")
    for token in tokens:
        form = _item("txt" if token.is_word else "punct", vernacular, token.text)
        category = _item("pos", language, token.label) * _takes_category(token)
        words.append(f"{indent}{'  ' * bool(indent)}<word>{form}{category}</word>")
    inside = "".join(words) + indent
    if not (old := next(iter(phrase.named("words")), None)):
        return Edit(text.end, text.end, f"{indent}<words>{inside}</words>")
    if old.closing == old.end:
        return Edit(old.start, old.end, f"<words>{inside}</words>")
    return Edit(old.closing, old.closing, inside)
