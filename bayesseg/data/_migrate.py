"""Brings the files of earlier releases to today's formats. Nothing else knows what those held."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from bayesseg.core._names import chromosome_key, in_order
from bayesseg.core._options import NONE
from bayesseg.data._builds import build_named
from bayesseg.data._genome import SHARED_BY_X_AND_Y
from bayesseg.data._grid import Fault

Stored = dict[str, Any]  # the content of a JSON file; or of a panel, with its arrays beside the entries of its JSON

_NOISY_VARIANCE = 10.0  # In a panel of format 1, a noisy bin had over 25 before its last rescaling, and a dead one 1.
_GERMLINE = (
    "noise_sd",
    "tail_dof",
    "outlier_share",
    "empty_share",
    "inflation",
    "wave_sd",
    "event_rate",
    "one_bin_share",
)
_FILES_OF_EXTRAS = {
    "bigwig": [".breakprob.bw", ".mean.bw", ".sd.bw"],
    "multiqc": ["_mqc.json"],
    "calls": [".gain.bedgraph", ".loss.bedgraph"],
    "masked": [".masked.bed"],
    "cns": [".cns"],
    "vcf": [".vcf"],
}


def migrate(stored: Stored) -> Stored:
    """Changes the content in place, one format at a time, and returns it. ``format`` still tells which it had."""
    by_format = _PANEL_STEPS if stored.get("kind") == "reference" else _JSON_STEPS
    for last_format, steps in by_format.items():
        if stored["format"] <= last_format:
            for step in steps:
                step(stored)
    return stored


def _is_result(stored: Stored) -> bool:
    return "chromosomes" in stored


def _robust_gets_its_mixture(stored: Stored) -> None:
    """``k0`` was the weight of the only prior on levels, and is now that of one part among several."""
    if stored.get("model") != "robust":
        stored["model_revision"] = 1
        return
    stored["model_revision"] = 2
    for hyper in (stored.get("hyperparameters", {}), *stored.get("replicate_hyperparameters", {}).values()):
        hyper.pop("k0", None)


def _robust_ignores_idle_boundaries(stored: Stored) -> None:
    """The posterior stayed the same, and so did the meaning of every hyperparameter."""
    if stored.get("model") == "robust":
        stored["model_revision"] = 3


def _corrections_keep_the_median(stored: Stored) -> None:
    """They had moved the median of log ratios to 0, so the stored one no longer applies."""
    for whole in stored.get("wholes", []):
        if None in whole["median_counts"] and set(whole["steps"]) - {"genome"}:
            whole["median_level"] = None


def _zones_are_listed(stored: Stored) -> None:
    """The germline's copies of X and Y were not stored, and are given as 0."""
    if not _is_result(stored):
        return
    sex = stored.get("corrections", {}).get("sex", {})
    by_sex = {"X": sex["x_neutral"], "Y": sex["y_neutral"]} if sex.get("used") else {}
    levels = by_sex | {chromosome_key(name): level for name, level in stored["options"]["chrom_baselines"].items()}
    for name, entry in stored["chromosomes"].items():
        key = chromosome_key(name)
        by_start = {0: levels.get(key) or 0.0}
        if key == "X" and by_sex and "genome" in stored:
            (_, first_end), (second_start, _) = build_named(stored["genome"]).pseudoautosomal["X"]
            by_start = {0: 0.0, first_end: by_start[0], second_start: 0.0}
        copies = 0 if key in ("X", "Y") else 2
        entry["zones"] = [{"start": at, "neutral_level": by_start[at], "germline_copies": copies} for at in by_start]


def _runs_make_decisions(stored: Stored) -> None:
    """An option that was left out had meant none, and the entry ``input`` says how each file was read."""
    for whole in stored.get("wholes", []):
        whole |= {"scales": [], "genome": None, "sex": None, "is_off_centre": False}
    if not _is_result(stored):
        return
    options = stored["options"]
    options |= {name: options.get(name) or NONE for name in ("genome", "gc")}
    for name, value in (("format", "cnvkit"), ("scale", "log2")):
        if all(each[name] == value for each in stored["input"]):
            options["reading"][name] = value


def _germline_has_one_prior(stored: Stored) -> None:
    if stored.get("model") == "germline":
        stored["prior"] = None
        stored["hyperparameters"] = {key: each for key, each in stored["hyperparameters"].items() if key in _GERMLINE}


def _results_list_their_files(stored: Stored) -> None:
    """Their checksums are not known."""
    if not _is_result(stored):
        return
    options = stored["options"]
    has_alleles = "alleles" in stored.get("corrections", {})
    is_written = {
        ".focal.tsv": stored["format"] > 1,
        ".draws.tsv": options["draws"],
        ".tumour.tsv": "tumour" in stored,
        ".roh.bed": has_alleles and "germline" in stored,
        ".snps.tsv": has_alleles and "bins" in options["also"],
    }
    suffixes = [".segments.bed", ".segments.tsv", ".breakpoints.bed", ".seg"]
    suffixes += [".breakprob.bedgraph", ".mean.bedgraph", ".sd.bedgraph", *filter(is_written.get, is_written)]
    suffixes += [suffix for extra in options["also"] for suffix in _FILES_OF_EXTRAS.get(extra, [f".{extra}.tsv"])]
    stored["files"] = dict.fromkeys(suffixes)


def _bins_have_faults(panel: Stored) -> None:
    """The bins that could not be used were marked, and only their variance said why."""
    fault = np.where(panel["variance"] > _NOISY_VARIANCE, Fault.NOISY, Fault.DEAD)
    panel["faults"] = fault * np.isnan(panel["level"])


def _xy_lies_on_x(panel: Stored) -> None:
    """Releases up to 0.9 stored XY as a chromosome, in both formats."""
    keys = [chromosome_key(str(name)) for name in panel["chromosomes"]]
    if SHARED_BY_X_AND_Y not in keys:
        return
    keys = ["X" if key == SHARED_BY_X_AND_Y else key for key in keys]
    panel["chromosomes"] = in_order(set(keys))
    numbers = np.repeat([panel["chromosomes"].index(key) for key in keys], np.diff(panel["bounds"]))
    order = np.lexsort((panel["starts"], numbers))
    panel["bounds"] = np.append(0, np.cumsum(np.bincount(numbers)))
    for name in ("starts", "ends", "level", "faults", "variance", "is_on_target", "components", *panel["covariates"]):
        panel[name] = panel[name][..., order]


# Each step is listed under the last format that needs it, and named for what came after.
_JSON_STEPS: dict[int, list[Callable[[Stored], None]]] = {
    1: [_robust_gets_its_mixture],
    3: [_corrections_keep_the_median, _zones_are_listed],
    6: [_robust_ignores_idle_boundaries],
    7: [_runs_make_decisions],
    8: [_germline_has_one_prior, _results_list_their_files],
}
_PANEL_STEPS: dict[int, list[Callable[[Stored], None]]] = {1: [_bins_have_faults], 2: [_xy_lies_on_x]}
