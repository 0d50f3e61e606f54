"""Reads the JSON files back, for ``--params`` and for the pictures."""

from __future__ import annotations

import json
import math
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

from bayesseg.core._errors import OptionError
from bayesseg.core._names import chromosome_key
from bayesseg.core._version import FORMAT
from bayesseg.data._builds import BUILDS
from bayesseg.data._hyperparameters import Domain, SampleFit, StoredHyperparameters, check_hyper
from bayesseg.data._measurements import LINEAR_SCALES, SCALES
from bayesseg.data._migrate import migrate
from bayesseg.data._sex import Possibility, Sex
from bayesseg.engine._registry import PRIORS
from bayesseg.read._source import Source


class ModelKeys(Protocol):
    """What a file's hyperparameters are checked against."""

    @property
    def revision(self) -> int: ...

    @property
    def domains(self) -> Mapping[str, Domain]: ...


_REMEDY = "give a file written by bayesseg train or bayesseg segment"


def read_document(source: Source, may_be_edited: bool) -> dict[str, Any]:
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
    checksum = content.pop("crc32", None)
    if not may_be_edited and checksum is not None and checksum != zlib.crc32(json.dumps(content).encode()):
        raise source.error("it has been changed since it was written; copy it again, or run bayesseg segment again")
    try:
        return migrate(content)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise source.error(f"it is damaged; {_REMEDY}") from None


def read_hyperparameters(path: str | Path, models: Mapping[str, ModelKeys]) -> StoredHyperparameters:
    source = Source(path)
    content = read_document(source, may_be_edited=True)
    model, prior = content.get("model"), content.get("prior")
    if model not in [*models] or prior not in [*PRIORS, None]:
        raise source.error(f"its model {model!r} or its prior {prior!r} is unknown; {_REMEDY}")
    common, replicates = content.get("hyperparameters"), content.get("replicate_hyperparameters", {})
    is_nested = isinstance(replicates, dict) and all(isinstance(each, dict) for each in replicates.values())
    if not isinstance(common, dict) or not is_nested or not (common or replicates):
        raise source.error(f"it holds no hyperparameters; {_REMEDY}")
    known = models[str(model)].domains
    if (revision := content.get("model_revision")) != models[str(model)].revision:
        raise source.error(f"this release has no revision {revision!r} of the model {model}; upgrade bayesseg")
    try:
        by_replicate = {name: check_hyper(hyper, known) for name, hyper in replicates.items()}
        shared = check_hyper(common, {**known, **(PRIORS[prior].domains if prior else {})})
    except OptionError as error:
        raise source.error(str(error)) from None
    return StoredHyperparameters(
        label=source.label,
        model=str(model),
        prior=prior,
        common=shared,
        replicates=by_replicate,
        wholes=read_wholes(source, content),
    )


def read_wholes(source: Source, content: Mapping[str, Any]) -> list[SampleFit]:
    """Returns what was fitted to each whole sample."""
    try:
        return [_whole(each) for each in content.get("wholes", [])]
    except (AttributeError, KeyError, TypeError, ValueError):
        raise source.error(f"its 'wholes' are damaged; {_REMEDY}") from None


def _whole(stored: Mapping[str, Any]) -> SampleFit:
    counts = [None if each is None else float(each) for each in stored["median_counts"]]
    level = None if stored["median_level"] is None else float(stored["median_level"])
    if not all(each is None or 0 < each < math.inf for each in counts) or not math.isfinite(level or 0.0):
        raise ValueError
    added = [float(each) for each in stored["pseudocounts"]]
    if len(added) != len(counts) or not all(0 <= each < math.inf for each in added):
        raise ValueError
    if not set(stored["scales"]) <= {*SCALES, *LINEAR_SCALES, "raw"} or stored["genome"] not in (None, *BUILDS):
        raise ValueError
    return SampleFit(
        checksums={chromosome_key(key): int(each) for key, each in stored["checksums"].items()},
        median_counts=counts,
        median_level=level,
        pseudocounts=added,
        steps=list(stored["steps"]),
        scales=list(stored["scales"]),
        genome=stored["genome"],
        sex=None if stored["sex"] is None else _sex(stored["sex"]),
        is_off_centre=bool(stored["is_off_centre"]),
    )


def _sex(stored: Mapping[str, Any]) -> Sex:
    levels = {name: math.nan if stored[name] is None else float(stored[name]) for name in ("x_level", "y_level")}
    possibilities = [Possibility(*each) for each in stored["possibilities"]]
    return Sex(**{**stored, **levels, "possibilities": possibilities})
