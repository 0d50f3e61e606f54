"""What the engine asks of a model. A model written in Python alone works with every method."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from bayesseg.core._arrays import Floats, Ints
from bayesseg.engine._evidence_kernel import Evidence, PythonEvidence


class Summary(NamedTuple):
    """What is known of each segment's level, given that it is a segment."""

    mean: Floats
    variance: Floats
    shares: Floats  # the probability of each shared state (row); see ``_changes.py``. Most models have no rows.


class SegmentModel(Protocol):
    """``starts`` and ``ends`` are bin offsets and broadcast together.

    Pairs with ``start >= end`` must not raise or warn; their results are ignored. A model may also have a method
    ``compiled_evidence``, which returns an ``Evidence``. The engine's loops then reach it without Python. And it
    may set ``is_swayed_by_outliers``: see ``needs_careful_search``.
    """

    @property
    def prune_margin(self) -> float:
        """How many nats a segment's evidence can exceed that of its two parts."""

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats: ...

    def summary(self, starts: Ints, ends: Ints) -> Summary: ...


def evidence_of(model: SegmentModel) -> Evidence:
    """Returns the model's log evidence in the form that the compiled loops call."""
    if hasattr(model, "compiled_evidence"):
        return model.compiled_evidence()
    return PythonEvidence(model.log_evidence)


def needs_careful_search(model: SegmentModel) -> bool:
    """Returns whether the model's noise has light tails, so that an outlier sways the fit of its whole segment.

    Adaptive sites then search further and merge less.
    """
    return getattr(model, "is_swayed_by_outliers", False)
