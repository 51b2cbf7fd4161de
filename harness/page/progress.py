"""How far the work has come: the estimate, what is left to check, and each label's share."""

import numpy as np

from harness.common.escaping import visible
from harness.common.parts import is_part
from harness.common.rows import Row
from harness.learning.estimate import FEWEST_ANSWERS
from harness.teaching.session import Session


class Progress:
    """Keeps the estimates that it has given, as a curve."""

    def __init__(self, session: Session) -> None:
        self._session, self._curve = session, dict[int, Row]()

    def report(self) -> Row:
        session = self._session
        found = session.estimate(is_urgent=True)
        kept = [answers for answers in self._curve if found and answers < found.answers]
        if kept[1:] and kept[-1] < 1.1 * kept[-2]:  # The curve needs only so many points.
            kept.pop()
        self._curve = {answers: self._curve[answers] for answers in kept}
        if found:
            self._curve[found.answers] = found._asdict()
        audit, rows = session.audited(), session.estimate_of_rows(is_urgent=True)
        return {
            "version": session.version,
            "tokens": len(session.text),
            "checked": session.estimator.checked(),
            "fewest": FEWEST_ANSWERS,
            "curve": list(self._curve.values()),
            "outlook": list(session.estimator.outlook(found).items()) if found else [],
            "audit": audit and audit._asdict(),
            "weights": [(visible(title), share) for title, share in session.weights()],
            "shares": self._shares(),
            "rows": rows and rows._asdict(),
            "facets": self._facets(),
        }

    def _facets(self) -> list[Row]:
        """Each field of a row, or else each part of a label."""
        session = self._session
        if not (session.trainer.order or session.trainer.refined):
            return []
        every = session.estimator.facets(is_urgent=True)
        return [own._asdict() for own in every if session.trainer.order or is_part(own.name)]

    def _shares(self) -> list[tuple[str, float]]:
        trainer = self._session.trainer
        if not ((heads := trainer.heads.labels) and len(self._session.estimator.sample)):
            return []
        labels = trainer.predict(self._session.estimator.sample, is_urgent=True).labels
        shares = (np.bincount(labels, minlength=len(heads)) / labels.size).tolist()
        return sorted(zip(heads, shares, strict=True), key=lambda pair: -pair[1])
