"""The JSON files: how hyperparameters are stored, and how ``--params`` reads them back."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bayesseg._errors import OptionError
from bayesseg._parameters import Hyperparameters, StoredParameters, check_values
from bayesseg._results import Training
from bayesseg._version import __version__
from bayesseg.engine._registry import PRIORS
from bayesseg.io._source import Source
from bayesseg.models._registry import MODELS, model_at

FORMAT = 2
_REMEDY = "give a file written by bayesseg train or bayesseg segment"


def document(kind: str, options: Mapping[str, object], content: Mapping[str, object]) -> bytes:
    head = {
        "format": FORMAT,
        "kind": kind,
        "version": __version__,
        "model": options["model"],
        "model_revision": options["model_revision"],
        "prior": options["prior"],
    }
    return (json.dumps({**head, **content}, indent=2, allow_nan=False) + "\n").encode()


def stored_form(hyperparameters: Hyperparameters, arrays: Sequence[str]) -> dict[str, object]:
    if len(arrays) == 1:
        return {"hyperparameters": {**hyperparameters.arrays[0], **hyperparameters.prior}}
    by_array = dict(zip(arrays, hyperparameters.arrays, strict=True))
    return {"hyperparameters": hyperparameters.prior, "replicate_hyperparameters": by_array}


def training_document(training: Training, options: Mapping[str, object]) -> bytes:
    arrays = training.samples[0].arrays
    content = {
        **stored_form(training.best.hyperparameters, arrays),
        "log_evidence": training.best.log_evidence,
        "converged": training.converged,
        "options": options,
        "input": [reading for sample in training.samples for reading in sample.readings],
        "trace": [
            {"log_evidence": step.log_evidence, **stored_form(step.hyperparameters, arrays)} for step in training.steps
        ],
    }
    return document("hyperparameters", options, content)


def read_document(source: Source) -> dict[str, Any]:
    try:
        content = json.loads(source.raw())
    except (ValueError, RecursionError) as error:
        reason, line = getattr(error, "msg", "not text"), getattr(error, "lineno", None)
        raise source.error(f"this is not valid JSON ({reason}); {_REMEDY}", line) from None
    if not isinstance(content, dict) or type(content.get("format")) is not int or content["format"] < 1:
        raise source.error(f"it has no format number; {_REMEDY}")
    if content["format"] > FORMAT:
        raise source.error(
            f"it has format {content['format']}, and this release reads up to {FORMAT}; upgrade bayesseg"
        )
    return content


def read_parameters(path: str | Path) -> StoredParameters:
    source = Source(path)
    content = read_document(source)
    model, prior = content.get("model"), content.get("prior")
    if model not in list(MODELS) or prior not in [*PRIORS, None]:
        raise source.error(f"its model {model!r} or its prior {prior!r} is unknown; {_REMEDY}")
    common, replicates = content.get("hyperparameters"), content.get("replicate_hyperparameters", {})
    is_nested = isinstance(replicates, dict) and all(isinstance(each, dict) for each in replicates.values())
    if not isinstance(common, dict) or not is_nested or not (common or replicates):
        raise source.error(f"it holds no hyperparameters; {_REMEDY}")
    revision = content.get("model_revision", 1)  # format 1 has none
    if type(revision) is not int or model_at(str(model), revision).revision != revision:
        raise source.error(f"this release has no revision {revision!r} of the model {model}; upgrade bayesseg")
    known = model_at(str(model), revision).parameters
    try:
        own = {name: check_values(values, known) for name, values in replicates.items()}
        shared = check_values(common, {**known, **(PRIORS[prior].parameters if prior else {})})
    except OptionError as error:
        raise source.error(str(error)) from None
    return StoredParameters(source.label, str(model), revision, prior, shared, own)
