"""How often is an unseen word tagged right? Learn from nine sentences in ten, and tag the rest.

python examples/unseen_words.py TREEBANK.conllu ...
"""

import sys
from collections import Counter, defaultdict
from pathlib import Path
from statistics import mean

import harness


def sentences(path):
    """Each as a list of (word, universal tag)."""
    for block in Path(path).read_text("utf-8").strip().split("\n\n"):
        rows = (line.split("\t") for line in block.splitlines())
        yield [(row[1], row[3]) for row in rows if row[0].isdigit()]


def commonest(tags):
    return Counter(tags).most_common(1)[0][0]


def words_of(sentence):
    return [word for word, _ in sentence]


def accuracy(train, test, seed):
    """Each class stands for its commonest gold tag in the training part."""
    classes = harness.cluster(
        list(map(words_of, train)), method="morph", classes=45, boundary="line", seed=seed
    )
    gold = defaultdict(list)
    for word, tag in (pair for sentence in train for pair in sentence):
        gold[classes[word]].append(tag)
    meaning = {label: commonest(tags) for label, tags in gold.items()}
    return mean(
        meaning.get(label) == tag
        for sentence in test
        for (word, tag), (_, label) in zip(sentence, classes.tag(words_of(sentence)), strict=True)
        if word not in classes
    )


def baseline(train, test):
    """Every unseen word gets the commonest tag of the words that were seen once."""
    counts = Counter(word for sentence in train for word in words_of(sentence))
    guess = commonest(tag for sentence in train for word, tag in sentence if counts[word] == 1)
    return mean(tag == guess for sentence in test for word, tag in sentence if word not in counts)


for path in sys.argv[1:]:
    whole = list(sentences(path))
    train, test = [each for k, each in enumerate(whole) if k % 10 != 9], whole[9::10]
    scores = [accuracy(train, test, seed) for seed in range(5)]
    print(
        f"{path}: {mean(scores):.1%} ({min(scores):.1%} to {max(scores):.1%}), "
        f"against {baseline(train, test):.1%}"
    )
