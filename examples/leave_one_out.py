"""Choose a method's parameters without each corpus in turn, and score them on that corpus.

python examples/leave_one_out.py RUNS
"""

import sys
from collections import defaultdict
from statistics import mean

import harness

scores = defaultdict(lambda: defaultdict(list))
for row in harness.load_results(sys.argv[1]).to_pylist():
    if row["level"] == row["levels"]:
        scores[row["params"]][row["corpus"]].append((row["many_to_one"], row["v_measure"]))
corpora = sorted(next(iter(scores.values())))


def best_on(chosen):
    return max(scores, key=lambda p: mean(sum(pair) for c in chosen for pair in scores[p][c]))


for left_out in corpora:
    params = best_on([corpus for corpus in corpora if corpus != left_out])
    accuracy, v_measure = map(mean, zip(*scores[params][left_out], strict=True))
    print(f"{left_out}: {accuracy:.1%} many-to-one, {v_measure:.1%} V-measure, with {params}")
print(f"On all corpora the best is {best_on(corpora)}")
