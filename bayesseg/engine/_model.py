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
    may have a ``search_margin``: see ``search_margin_of``.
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


def search_margin_of(model: SegmentModel) -> float:
    """Returns the nats by which the search for sites should make a boundary cheaper than it is, at first.

    A model needs a margin if its likely changes often take three or more boundaries at once.
    """
    return getattr(model, "search_margin", 0.0)
