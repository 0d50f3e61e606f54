"""Reads the JSON files back, for ``--params`` and for the pictures."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesseg.core._errors import OptionError
from bayesseg.core._names import chromosome_key
from bayesseg.core._version import FORMAT
from bayesseg.data._builds import BUILDS
from bayesseg.data._hyperparameters import Domain, SampleFit, StoredHyperparameters, check_hyper
from bayesseg.data._measurements import LINEAR_SCALES, SCALES
from bayesseg.data._sex import Possibility, Sex
from bayesseg.engine._registry import PRIORS
from bayesseg.germline._hyperparameters import DOMAINS, GERMLINE_MODEL, REVISION
from bayesseg.models._registry import MODELS, model_at
from bayesseg.read._source import Source

_REMEDY = "give a file written by bayesseg train or bayesseg segment"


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


def read_hyperparameters(path: str | Path) -> StoredHyperparameters:
    source = Source(path)
    content = read_document(source)
    model, prior = content.get("model"), content.get("prior")
    if model not in [*MODELS, GERMLINE_MODEL] or prior not in [*PRIORS, None]:
        raise source.error(f"its model {model!r} or its prior {prior!r} is unknown; {_REMEDY}")
    common, replicates = content.get("hyperparameters"), content.get("replicate_hyperparameters", {})
    is_nested = isinstance(replicates, dict) and all(isinstance(each, dict) for each in replicates.values())
    if not isinstance(common, dict) or not is_nested or not (common or replicates):
        raise source.error(f"it holds no hyperparameters; {_REMEDY}")
    revision = content.get("model_revision", 1)  # format 1 has none
    if (known := _domains_of(str(model), revision)) is None:
        raise source.error(f"this release has no revision {revision!r} of the model {model}; upgrade bayesseg")
    try:
        by_replicate = {name: check_hyper(hyper, known) for name, hyper in replicates.items()}
        shared = check_hyper(common, {**known, **(PRIORS[prior].domains if prior else {})})
    except OptionError as error:
        raise source.error(str(error)) from None
    return StoredHyperparameters(
        label=source.label,
        model=str(model),
        revision=revision,
        prior=prior,
        common=shared,
        replicates=by_replicate,
        wholes=read_wholes(source, content),
    )


def _domains_of(model: str, revision: object) -> Mapping[str, Domain] | None:
    """Returns None if this release does not have that revision."""
    if type(revision) is not int:
        return None
    if model == GERMLINE_MODEL:
        return DOMAINS if revision == REVISION else None
    model_class = model_at(model, revision)
    return model_class.domains if model_class.revision == revision else None


def read_wholes(source: Source, content: Mapping[str, Any]) -> list[SampleFit]:
    """Returns what was fitted to each whole sample. Formats 1 and 2 hold none."""
    try:
        return [_whole(each, content["format"]) for each in content.get("wholes", [])]
    except (AttributeError, KeyError, TypeError, ValueError):
        raise source.error(f"its 'wholes' are damaged; {_REMEDY}") from None


def _whole(stored: Mapping[str, Any], file_format: int) -> SampleFit:
    counts = [None if each is None else float(each) for each in stored["median_counts"]]
    level = None if stored["median_level"] is None else float(stored["median_level"])
    if not all(each is None or 0 < each < math.inf for each in counts) or not math.isfinite(level or 0.0):
        raise ValueError
    if file_format == 3 and None in counts and set(stored["steps"]) - {"genome"}:
        level = None  # Corrections then moved the median of log ratios to 0, and now they leave it where it is.
    added = [float(each) for each in stored["pseudocounts"]]
    if len(added) != len(counts) or not all(0 <= each < math.inf for each in added):
        raise ValueError
    return SampleFit(
        checksums={chromosome_key(key): int(each) for key, each in stored["checksums"].items()},
        median_counts=counts,
        median_level=level,
        pseudocounts=added,
        steps=list(stored["steps"]),
        **(_found_for_whole(stored) if file_format >= 8 else {}),
    )


def _found_for_whole(stored: Mapping[str, Any]) -> dict[str, Any]:
    if not set(stored["scales"]) <= {*SCALES, *LINEAR_SCALES, "raw"} or stored["genome"] not in (None, *BUILDS):
        raise ValueError
    sex = stored["sex"]
    if sex is not None:
        levels = {name: math.nan if sex[name] is None else float(sex[name]) for name in ("x_level", "y_level")}
        possibilities = [Possibility(*each) for each in sex["possibilities"]]
        sex = Sex(**{**sex, **levels, "possibilities": possibilities})
    return {
        "scales": list(stored["scales"]),
        "genome": stored["genome"],
        "sex": sex,
        "is_off_centre": bool(stored["is_off_centre"]),
    }
