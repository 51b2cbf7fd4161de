"""Small seeded texts for the kernels' property tests."""

from typing import NamedTuple

import numpy as np

from tagkernels.core.arrays import frozen
from tagkernels.core.bigrams import Bigrams, make_bigrams


class Case(NamedTuple):
    text: list[int]
    bigrams: Bigrams
    pinned: np.ndarray

    @property
    def words(self):
        return self.bigrams.words

    @property
    def closed(self):
        """The pinned words as the oracle takes them."""
        return {word: f"closed {label}" for word, label in enumerate(self.pinned) if label >= 0}

    @property
    def free(self):
        return np.flatnonzero(self.pinned < 0)

    def classes(self, labels):
        return [self.closed.get(word, int(label)) for word, label in enumerate(labels)]


def case_of(text, words, pinned=(), scale=1):
    tokens, closed = np.array(text), np.full(words, -1)
    for word, label in pinned:
        closed[word] = label
    bigrams = make_bigrams(tokens[:-1], tokens[1:], np.full(tokens.size - 1, scale), words)
    return Case(list(text), bigrams, frozen(closed))


def random_case(seed, scale=1):
    """Short texts have ties and unused words; all have self-bigrams; a third have pinned words."""
    random = np.random.default_rng(seed)
    words, length = int(random.integers(5, 15)), int(random.choice([12, 40, 150]))
    follows = random.dirichlet(np.full(words, 0.3), words) + 0.15 * np.eye(words)
    text = [0]
    for _ in range(length):
        text.append(int(random.choice(words, p=follows[text[-1]] / follows[text[-1]].sum())))
    pinned = zip(random.choice(words, 3, replace=False), (0, 0, 1), strict=True)
    return case_of(text, words, pinned if seed % 3 == 0 else (), scale)


def treebank(sentences):
    """CoNLL-U for lists of (word, universal tag) or (word, universal tag, fine tag)."""
    return "".join(
        "".join(
            f"{n}\t{word}\t_\t{tags[0]}\t{tags[1] if tags[1:] else '_'}" + "\t_" * 5 + "\n"
            for n, (word, *tags) in enumerate(sentence, 1)
        )
        + "\n"
        for sentence in sentences
    )


_STEMS = [a + b + c for a in "bdgklmprst" for b in "aeiou" for c in "lmn"]
AMBIGUOUS = ("fish", "duck", "watch", "train")


def tagged_sentences(count, seed=0):
    """A toy language. Endings mark its open classes; the AMBIGUOUS words are nouns or verbs."""
    random = np.random.default_rng(seed)

    def word(ending, tag):
        if tag != "ADJ" and random.random() < 0.2:
            return str(random.choice(AMBIGUOUS)), tag
        return _STEMS[int(len(_STEMS) * random.random() ** 3)] + ending, tag

    def phrase():
        adjectives = [word("ish", "ADJ")] * (random.random() < 0.3)
        return [(str(random.choice(["the", "a", "no"])), "DET"), *adjectives, word("on", "NOUN")]

    return [[*phrase(), word("ed", "VERB"), *phrase(), (".", "PUNCT")] for _ in range(count)]


def plain_text(sentences):
    return "".join(" ".join(word for word, _ in sentence) + "\n" for sentence in sentences)


def inflected_sentences(count, seed=0):
    """The toy language with parts: for nouns, for verbs, and for the determiner `no`."""
    random = np.random.default_rng(seed)

    def inflected(word, tag):
        if tag == "NOUN":
            ending, number = (("", "Sing"), ("s", "Plur"))[random.integers(2)]
            return word + ending, f"NOUN|Number={number}"
        if tag == "VERB":
            ending, tense = (("ed", "Past"), ("ing", "Pres"))[random.integers(2)]
            return word.removesuffix("ed") + ending, f"VERB|Mood=Ind|Tense={tense}"
        return word, "DET|Polarity=Neg" if word == "no" else tag

    return [[inflected(*pair) for pair in own] for own in tagged_sentences(count, seed)]
