"""Teach and time a tagger through the public API alone, so that any release can run this file.

python client.py teach TEXT TAGS ANSWERS TAGGER
python client.py sentences TAGGER TEXT
"""

import json
import random
import sys
import time
from pathlib import Path

import harness

_MOST_ASKED, _TIMED_SENTENCES = 1000, 500


def teach(text: str, tags: str, answers: str, tagger: str) -> None:
    """Each line of `tags` has the labels of that line's tokens. Many answers are to random ones."""
    gold = [line.split() for line in Path(tags).read_text("utf-8").splitlines()]
    teacher = harness.Teacher(text, tokenizer="whitespace", boundary="line")
    if (count := int(answers)) > _MOST_ASKED:
        every = [(row, k) for row, own in enumerate(gold) for k in range(len(own))]
        drawn = random.Random(0).sample(every, count)
        teacher.answer_many((teacher.question(row, k), gold[row][k]) for row, k in drawn)
    else:
        for _ in range(count // 20):
            for question in teacher.ask(20):
                teacher.answer(question, gold[question.record][question.position])
    teacher.tagger().write(tagger)


def sentences(path: str, text: str) -> None:
    """Print the seconds of single sentences: on a new tagger, and after it has tagged many more.

    No sentence is tagged twice.
    """
    tagger, lines = harness.load_tagger(path), Path(text).read_text("utf-8").splitlines()
    random.Random(0).shuffle(lines)

    def seconds(line: str) -> float:
        start = time.perf_counter()
        tagger.tag(line)
        return time.perf_counter() - start

    tagger.tag(lines.pop())
    new = [seconds(lines.pop()) for _ in range(_TIMED_SENTENCES)]
    tagger.tag_many(lines[_TIMED_SENTENCES : len(lines) // 3])
    print(json.dumps([new, [*map(seconds, lines[:_TIMED_SENTENCES])]]))


if __name__ == "__main__":
    command, *arguments = sys.argv[1:]
    (teach if command == "teach" else sentences)(*arguments)
