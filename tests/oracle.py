"""Slow, obvious twins of the kernels. Nothing here imports the product.

A text is a list of word numbers, and every candidate is judged by counting its bigrams anew.
"""

import itertools
import math
import re
import unicodedata
from collections import Counter
from itertools import combinations, pairwise

TIE = 1e-11


def acmi_of_pairs(pairs):
    joint = Counter(pairs)
    total = joint.total()
    left, right = Counter(), Counter()
    for (a, b), n in joint.items():
        left[a] += n
        right[b] += n
    return sum(
        n / total * math.log2(n * total / (left[a] * right[b])) for (a, b), n in joint.items()
    )


def acmi(text, classes):
    return acmi_of_pairs(pairwise(classes[word] for word in text))


def moved(classes, word, target):
    return [target if other == word else own for other, own in enumerate(classes)]


def first_best(candidates, score):
    highest = max(map(score, candidates))
    return next(candidate for candidate in candidates if score(candidate) > highest - TIE)


def split_level(text, tags, pinned, one_per_pair):
    """`tags` are bit strings that end in the starting bit. Returns them improved, and the work."""

    def flipped(current, words):
        return [
            tag[:-1] + "10"[int(tag[-1])] if w in words else tag for w, tag in enumerate(current)
        ]

    def value(current):
        return acmi(text, [pinned.get(word, tag) for word, tag in enumerate(current)])

    work = Counter(iterations=0, moves=0, retractions=0)
    while True:
        now = value(tags)
        gain = {w: value(flipped(tags, [w])) - now for w in range(len(tags)) if w not in pinned}
        gaining = {}
        for word in gain:
            if gain[word] > TIE:
                gaining.setdefault(tags[word][:-1] if one_per_pair else "", []).append(word)
        chosen = [first_best(words, gain.get) for words in gaining.values()]
        if not chosen:
            return tags, work
        loss = {word: -gain[word] for word in chosen}
        while value(flipped(tags, chosen)) <= now + TIE:
            chosen.remove(first_best(sorted(chosen, reverse=True), loss.get))
            work["retractions"] += 1
        tags = flipped(tags, chosen)
        work.update(iterations=1, moves=len(chosen))


def filled(text, words, pinned, classes, starts, one_per_pair):
    """Each word's path when splitting goes on to `classes`, or None if the last splits tie."""

    def value(current):
        return acmi(text, [pinned.get(word, tag) for word, tag in enumerate(current)])

    def distinct(current):
        return {tag for word, tag in enumerate(current) if word not in pinned}

    tags = [""] * words
    while room := classes - len(distinct(tags)):
        start = [f"{tag}{bit}" for tag, bit in zip(tags, next(starts), strict=True)]
        deeper = split_level(text, start, pinned, one_per_pair)[0]

        def splitting(chosen, deeper=deeper):
            return [tag if tag[:-1] in chosen else tag[:-1] + "-" for tag in deeper]

        split = [tag for tag in distinct(tags) if {tag + "0", tag + "1"} <= distinct(deeper)]
        if not split:
            break
        ranked = sorted(((value(splitting([tag])), tag) for tag in split), reverse=True)
        if room < len(ranked) and ranked[room - 1][0] - ranked[room][0] < TIE:
            return None
        tags = splitting([tag for _, tag in ranked[:room]])
    return tags


def exchange_pass(text, classes, words, targets):
    """Each word in turn takes its best class; on a tie its own, or else the lowest."""
    for word in words:
        order = sorted(targets, key=lambda target: target != classes[word])
        scores = {target: acmi(text, moved(classes, word, target)) for target in order}
        classes = moved(classes, word, first_best(order, scores.get))
    return classes


def metropolis(text, classes, proposals):
    """A proposal is a word, a class, and the bits of the whole text that the move may lose."""
    for word, target, allowance in proposals:
        candidate = moved(classes, word, target)
        if (acmi(text, classes) - acmi(text, candidate)) * (len(text) - 1) < allowance:
            classes = candidate
    return classes


def brown(text, words, pinned, classes, window):
    """The final classes, or None if two merges ever tied."""
    labels = [pinned.get(word, "waiting") for word in range(words)]
    waiting = [word for word in range(words) if word not in pinned]
    while True:
        active = sorted({label for label in labels if isinstance(label, int)})
        if waiting and len(active) < window:
            labels[waiting[0]] = waiting[0]
            waiting = waiting[1:]
        elif waiting or len(active) > classes:
            merges = [
                [a if label == b else label for label in labels] for a, b in combinations(active, 2)
            ]
            merges.sort(key=lambda merge: -acmi(text, merge))
            if len(merges) > 1 and acmi(text, merges[0]) - acmi(text, merges[1]) < TIE:
                return None
            labels = merges[0]
        else:
            return labels


def partition(labels):
    return {frozenset(w for w, own in enumerate(labels) if own == label) for label in labels}


def class_bigram_probability(text, classes, previous, word):
    """Witten-Bell over class bigrams. `previous` may be a word that the text lacks."""
    size = sum(classes[token] == classes[word] for token in text)
    of_class = size / len(text)
    followers = [classes[b] for a, b in pairwise(text) if classes[a] == classes.get(previous)]
    if followers:
        kinds = len(set(followers))
        of_class = (followers.count(classes[word]) + kinds * of_class) / (len(followers) + kinds)
    return of_class * text.count(word) / size


def spelling_score(spellings, classes, word, target, weights, strength, size_weight):
    """In bits. A spelling is a tuple of traits, each narrowing the last."""
    others = [spellings[w] for w, own in enumerate(classes) if own == target and w != word]
    score = size_weight * math.log2(len(others) + 1)
    for length, weight in enumerate(weights, 1):

        def sharing(group, n):
            return sum(spelling[:n] == spellings[word][:n] for spelling in group)

        share = sharing(spellings, length) / sharing(spellings, length - 1)
        chance = (sharing(others, length) + strength * share) / (
            sharing(others, length - 1) + strength
        )
        score += weight * math.log2(chance)
    return score


def tokens(text, keeps_lines):
    """For text whose only mark is U+0301 and whose only invisible character is a soft hyphen."""
    found = []
    for line in text.replace("\xad", "").split("\n"):
        words = re.findall("[\\w\u0301]+(?:'\\w[\\w\u0301]*)*|(?:-+|\\.+|\\S)\u0301*", line)
        found += ["\n"] * bool(keeps_lines and words and found) + words
    return [unicodedata.normalize("NFC", word) for word in found]


def token_similarity(a, b, curve):
    """Each token is a mapping from features to values."""
    linear = sum(value * b.get(feature, 0) for feature, value in a.items())
    return linear + curve * linear**2


def solved(matrix, column):
    """The x for which matrix·x = column, by Gauss-Jordan elimination."""
    rows = [[*row, value] for row, value in zip(matrix, column, strict=True)]
    for k in range(len(rows)):
        rows[k] = [cell / rows[k][k] for cell in rows[k]]
        for other in set(range(len(rows))) - {k}:
            rows[other] = [
                a - rows[other][k] * b for a, b in zip(rows[other], rows[k], strict=True)
            ]
    return [row[-1] for row in rows]


def predicted(similarity, known, values, token, noise):
    """Gaussian-process regression: the mean at `token`, given `values` at the `known` tokens."""
    matrix = [[similarity[a][b] + noise * (a == b) for b in known] for a in known]
    return sum(similarity[token][a] * w for a, w in zip(known, solved(matrix, values), strict=True))


def through_landmarks(similarity, landmarks, words, offset):
    """The Nyström approximation of a table of similarities, plus `offset` within each word."""
    every = range(len(similarity))
    return [
        [
            predicted(similarity, landmarks, [similarity[own][b] for own in landmarks], a, 0)
            + offset * (words[a] == words[b])
            for b in every
        ]
        for a in every
    ]


def best_question(similarity, asked, margins, noise, focus):
    """The token whose answer would take most of the doubt-weighted variance from the others."""
    every = range(len(similarity))

    def covariance(a, b):
        known = [similarity[own][b] for own in asked]
        return similarity[a][b] - predicted(similarity, asked, known, a, noise)

    spread = [math.sqrt(covariance(u, u)) for u in every]
    doubt = [math.exp(-focus * margins[u] / spread[u]) for u in every]

    def worth(p):
        settled = sum(doubt[u] / spread[u] * covariance(u, p) ** 2 for u in every)
        return doubt[p] * settled / (spread[p] ** 2 + noise)

    return max((p for p in every if p not in asked), key=worth)


def class_probabilities(classes, fit, weight):
    """Each class's share of fit × weight."""
    return [fit(c) * weight[c] / sum(fit(d) * weight[d] for d in classes) for c in classes]


def row_paths(emissions, gaps, links):
    """The probability of every way to label one row."""
    end, weights = len(emissions[0]), {}
    for path in itertools.product(range(end), repeat=len(emissions)):
        steps = zip([0, *gaps[1:], 0], [end, *path], [*path, end], strict=True)
        order = math.prod(links[gap][a][b] for gap, a, b in steps) if path[1:] else 1
        weights[path] = order * math.prod(emissions[k][label] for k, label in enumerate(path))
    return {path: weight / sum(weights.values()) for path, weight in weights.items()}
