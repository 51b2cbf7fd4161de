"""Numba kernels for word classes: arrays in, arrays out.

This package is internal to the harness. Its *words* are whatever is being classified:
words, pseudo-words or whole classes, numbered from 0 by falling count.
"""


class UnsupportedError(Exception):
    """A library lacks one of the private names that we rely on."""

    def __init__(self, library: str, version: str, lacking: object) -> None:
        super().__init__(
            f"{library} {version} lacks a private name that this release relies on ({lacking}). "
            f"Reinstall structured-tag-harness, which brings the {library} that it was tested with."
        )
