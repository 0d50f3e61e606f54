"""The JSON files: their head, how they hold what was fitted, and how their figures are rounded.

A figure's last digits vary with the compiler, so none is written to more digits than its method keeps.
"""

from __future__ import annotations

import json
import math
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

from bayesseg.core._arrays import rounded
from bayesseg.core._version import FORMAT, __version__
from bayesseg.data._hyperparameters import Hyperparameters, SampleFit
from bayesseg.data._results import Training

_EXACT_DIGITS, _FIGURE_DIGITS = 11, 4
_ADAPTIVE_EVIDENCE_DECIMALS, _ADAPTIVE_PROBABILITY_DECIMALS = 3, 4


def document(kind: str, options: Mapping[str, object], content: Mapping[str, object]) -> bytes:
    head = {
        "format": FORMAT,
        "kind": kind,
        "version": __version__,
        "model": options["model"],
        "model_revision": options["model_revision"],
        "prior": options["prior"],
    }
    whole = {**head, **content}
    whole["crc32"] = zlib.crc32(json.dumps(whole).encode())
    return (json.dumps(whole, indent=2, allow_nan=False) + "\n").encode()


def figures(content: Any) -> Any:
    """Returns the content with every number rounded, as suits figures that describe a run and are not read back."""
    if isinstance(content, Mapping):
        return {key: figures(each) for key, each in content.items()}
    if isinstance(content, list | tuple):
        return list(map(figures, content))
    return rounded(content, _FIGURE_DIGITS) if isinstance(content, float) else content


def evidence(log_evidence: float, is_exact: bool) -> float:
    return rounded(log_evidence, _EXACT_DIGITS) if is_exact else round(log_evidence, _ADAPTIVE_EVIDENCE_DECIMALS)


def probabilities(by_count: Mapping[int, float], is_exact: bool) -> dict[int, float]:
    """Returns them rounded. The largest takes up what rounding loses, so that they still add up to 1."""
    decimals = _EXACT_DIGITS if is_exact else _ADAPTIVE_PROBABILITY_DECIMALS
    kept = {count: round(each, decimals) for count, each in by_count.items() if round(each, decimals)}
    largest = max(kept, key=kept.__getitem__)
    return kept | {largest: round(kept[largest] + 1 - sum(kept.values()), decimals)}


def whole_form(whole: SampleFit) -> dict[str, object]:
    if whole.sex is None:
        return vars(whole)
    levels = {"x_level": whole.sex.x_level, "y_level": whole.sex.y_level}
    levels_or_null = {name: None if math.isnan(level) else round(level, 3) for name, level in levels.items()}
    return {**vars(whole), "sex": figures(vars(whole.sex)) | levels_or_null}


def stored_form(hyperparameters: Hyperparameters, arrays: Sequence[str]) -> dict[str, object]:
    if len(arrays) == 1:
        return {"hyperparameters": {**hyperparameters.arrays[0], **hyperparameters.prior}}
    by_array = dict(zip(arrays, hyperparameters.arrays, strict=True))
    return {"hyperparameters": hyperparameters.prior, "replicate_hyperparameters": by_array}


def training_document(training: Training, options: Mapping[str, object]) -> bytes:
    arrays = training.samples[0].arrays
    content = {
        **stored_form(training.best.hyperparameters, arrays),
        "log_evidence": evidence(training.best.log_evidence, training.best.is_exact),
        "converged": training.converged,
        "options": options,
        "input": [reading for sample in training.samples for reading in sample.readings],
        "wholes": [whole_form(sample.whole) for sample in training.samples],
        "trace": [
            {"log_evidence": evidence(step.log_evidence, step.is_exact), **stored_form(step.hyperparameters, arrays)}
            for step in training.steps
        ],
    }
    return document("hyperparameters", options, content)
