"""Set text that was kept out of training beside the corpus."""

import dataclasses

import numpy as np

from harness.corpus.model import Corpus, HeldOut, Pairs
from harness.errors import notices


def with_heldout(corpus: Corpus, text: Corpus) -> Corpus:
    """The corpus with `text` as its held-out text, unless the two share no word."""
    found = [*map(corpus.lexicon.find, text.words[: text.types])]
    found += [corpus.types if len(corpus.words) > corpus.types else None]  # The boundary.
    number = np.array([-1 if word is None else word for word in found])
    first, second, counts = text.bigrams
    known = number[second] >= 0
    if not (known & (second < text.types)).any():
        notices.warning(
            f"No perplexity: {text.name} shares no word with {corpus.name}. "
            "Give --heldout text in its language."
        )
        return corpus
    bigrams = Pairs(number[first[known]], number[second[known]], counts[known])
    unknown_share = float(1 - bigrams.counts.sum() / counts.sum())
    return dataclasses.replace(corpus, heldout=HeldOut(text.name, text.id, bigrams, unknown_share))
