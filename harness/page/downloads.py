"""The files that the page's buttons save."""

import io

from harness.classes.model import parts_of
from harness.learning.tagger.lexicon import lexicon_text
from harness.learning.tagger.tagger import as_bytes, classes_of, namer_of
from harness.teaching.export import write_export, write_originals
from harness.teaching.session import Session


def tagger(session: Session) -> bytes:
    """Make the file that `harness teach -o` would write."""
    return as_bytes(session.tagger())


def lexicon(session: Session) -> bytes:
    """List each word's labels with their counts, as CSV."""
    own = session.tagger()
    # The byte-order mark tells Excel that it is UTF-8.
    return lexicon_text(parts_of(classes_of(own))[0], namer_of(own), "csv").encode("utf-8-sig")


def originals(session: Session) -> bytes:
    """Make the corpus's own file with its labels, or a zip of them all."""
    write_originals(session, file := io.BytesIO())
    return file.getvalue()


def offer(session: Session) -> list[str] | None:
    """Give the caption of the button for `originals`, its address, and the name of its file."""
    own = session.loaded.originals
    if not own.format:
        return None
    caption = f"Your {own.format.title} file{'s' * own.is_folder}, labelled"
    return [caption, "originals", f"labelled{'.zip' if own.is_folder else own.suffix}"]


def corpus(session: Session, suffix: str) -> bytes:
    """Make the file that `harness teach --export` would write under a name with this suffix."""
    write_export(session, file := io.BytesIO(), suffix)
    return file.getvalue()
