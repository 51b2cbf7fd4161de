"""Methods that misbehave, for sweeps on real Ray. They leave their traces beside this file,
so a test copies it into its own folder."""

import os
import signal
import socket
import time
from pathlib import Path


def steady(words, bigrams, classes, seed):
    time.sleep(0.1)
    return _labels(words, classes, seed)


def troubled(words, bigrams, classes, seed):
    with Path(__file__).with_name(f"attempts-{seed}").open("a") as attempts:
        is_first = attempts.tell() == 0
        attempts.write("x")
    if not Path(__file__).with_name("mended").exists():
        if seed == 1:
            raise ValueError("bad [/b] luck")
        if seed == 2:
            time.sleep(600)
        if seed == 3 or (seed == 4 and is_first):
            os.kill(os.getpid(), signal.SIGKILL)
    return steady(words, bigrams, classes, seed)


def gated(words, bigrams, classes, seed):
    """Slow until the file that $GATE names exists."""
    time.sleep(0 if Path(os.environ["GATE"]).exists() else 0.5)
    return _labels(words, classes, seed)


def _labels(words, classes, seed):
    return [(seed + number * len(word)) % classes for number, word in enumerate(words)]


def last_is_slow(words, bigrams, classes, seed):
    """Seed 7 notes each attempt in the folder $GATE, and runs until `open` is there too."""
    if seed == 7:
        with Path(os.environ["GATE"], "attempts").open("a") as attempts:
            attempts.write(f"{socket.gethostname()}\n")
        while not Path(os.environ["GATE"], "open").exists():
            time.sleep(0.05)
    return steady(words, bigrams, classes, seed)


def longest_word(words, labels):
    return max(map(len, words)) + max(labels)
