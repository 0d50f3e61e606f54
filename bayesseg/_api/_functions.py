"""The public functions. Their further keywords are the command's options, which docs/python.md lists."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesseg._api._keywords import File, Names, check_positive, input_settings
from bayesseg._api._posterior import Posterior, as_frame
from bayesseg.analysis._call_settings import DEFAULT_THRESHOLD, CallSettings
from bayesseg.analysis._feature_finder import FeatureFinder
from bayesseg.analysis._model_settings import DEFAULT_SEED, ModelSettings
from bayesseg.calls._genes import name_genes
from bayesseg.core._errors import DataError
from bayesseg.core._options import build, is_path, options_of, several
from bayesseg.jobs._job import Analyst, Job
from bayesseg.jobs._train import TrainSettings, train_files
from bayesseg.load._patients import RelatedSettings
from bayesseg.load._plan import load_one, plan_one
from bayesseg.load._settings import ALLELES, NORMALS, InputSettings
from bayesseg.write import _tables
from bayesseg.write._outputs import OutputSettings

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

    Data = ArrayLike | pd.DataFrame | File | Sequence[File]


def segment(
    data: Data | None = None,
    *,
    positions: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    gaps: str = "missing",
    model: str | None = None,
    prior: str | None = None,
    params: File | None = None,
    hyperparameters: Mapping[str, float] | None = None,
    max_segments: int | None = None,
    min_length: int = 1,
    max_length: int | None = None,
    method: str | None = None,
    grid: int | None = None,
    estimate: str = "consensus",
    min_prob: float | None = None,
    min_shift: float | None = None,
    gain_threshold: float = DEFAULT_THRESHOLD,
    loss_threshold: float = -DEFAULT_THRESHOLD,
    baseline: float | str = 0.0,
    draws: int = 0,
    seed: int = DEFAULT_SEED,
    sample: str | None = None,
    chrom_baseline: Mapping[str, float] | None = None,
    absolute: bool = False,
    purity: float | str | tuple[float, float] | None = None,
    ploidy: float | str | tuple[float, float] | None = None,
    solution: int | None = None,
    germline: bool = False,
    related: bool = False,
    patient: str | None = None,
    known_breakpoints: File | None = None,
    also: Names = (),
    genes: File | None = None,
    threads: int = 1,
    **inputs: Any,
) -> Posterior:
    """Segment one sample. NaN, or a masked entry, is a missing value.

    ``data`` is a DataFrame or a file, read as ``bayesseg segment`` reads it; or a list of one sample's files. Or it is
    an array with a row for each bin and, for replicates, a column for each. An array's bins lie on a chromosome named
    "1", at ``positions`` (0-based; by default their row numbers). With ``samples``, a sample sheet, there is no data.

    The value columns of a DataFrame are replicates unless ``replicates`` is false; those of a file only if it is true.
    ``sample`` picks one of several samples; with ``cohort_reference`` the rest are its panel, and with ``related`` its
    relatives.
    ``layout`` holds the file layout options, such as ``coordinate_base``.
    The other arguments are the options of ``bayesseg segment``; ``hyperparameters`` is ``--set``.
    Raises :class:`DataError` or :class:`OptionError`.
    """
    keywords = dict(locals())  # These are the arguments, since nothing else has been named yet.
    for name in ("data", "threads", "inputs"):
        del keywords[name]
    keywords |= inputs
    check_positive("threads", threads)
    settings, calling = build(ModelSettings, keywords), build(CallSettings, keywords)
    outputs, relations = build(OutputSettings, keywords), build(RelatedSettings, keywords)
    if relations.is_asked_for and keywords.get("replicates") is None:
        keywords["replicates"] = False
    source = settings.adapted(input_settings(data, keywords))
    job = Job(inputs=source, settings=settings, calling=calling, outputs=outputs, related=relations)
    finder = FeatureFinder.of(source, outputs)
    batch = plan_one(source, job.with_default_sex, job.grouping)
    analyst, record = Analyst(job, finder, batch.records), next(each for each in batch.records if each.is_wanted)
    if record.patient is None:
        result = analyst.alone(record, next(batch.samples(1)), threads)
    else:
        outcome = analyst.together(record.patient, list(batch.outcomes(1)), threads, lambda each: each)[record.name]
        if isinstance(outcome, DataError):
            raise outcome
        result = outcome
    return Posterior(result, name_genes(result, finder.annotation), job, record, job.files_of(batch.records))


def read(data: Data | None = None, *, sample: str | None = None, **inputs: Any) -> pd.DataFrame:
    """One sample's bins as ``segment`` would see them: sorted, in log2, corrected, and without the missing ones."""
    _, prepared = load_one(input_settings(data, {"sample": sample, **inputs}).for_model("log ratios", wholes=()))
    return as_frame(_tables.inputs(prepared.selected()))


def reference(normals: Data | None = None, output: File | None = None, **inputs: Any) -> None:
    """Learn a panel of normals, and write it for ``segment(..., reference=output)``. Each value column is a normal."""
    from bayesseg.jobs._reference import build_reference

    for declared in options_of(InputSettings).values():
        if (
            declared.group in (NORMALS, ALLELES)
            and inputs.get(declared.keyword, declared.default) is not declared.default
        ):
            raise TypeError(f"reference() takes no keyword '{declared.keyword}'")
    build_reference(input_settings(normals, {"replicates": False, **inputs}), _required_output(output), 1)


def train(
    data: Data | None = None,
    output: File | None = None,
    *,
    draws: int = TrainSettings.draws,
    iterations: int = TrainSettings.iterations,
    tolerance: float = TrainSettings.tolerance,
    **options: Any,
) -> list[dict[str, float]]:
    """Learn hyperparameters from all the samples, and write them for ``segment(..., params=output)``.

    Returns them as ``Posterior.hyperparameters`` does. ``options`` are the inputs' and the model's keywords.
    """
    _refuse_germline("train", options)
    keywords = {"draws": draws, "iterations": iterations, "tolerance": tolerance, "replicates": False, **options}
    limits, settings = build(TrainSettings, keywords), build(ModelSettings, keywords)
    training = train_files(input_settings(data, keywords), settings, limits, _required_output(output))
    return training.best.hyperparameters.by_array()


def compare(
    data: Data | None,
    models: Sequence[str],
    *,
    segments: Sequence[int] = (),
    params: Sequence[File] | File = (),
    **options: Any,
) -> pd.DataFrame:
    """Each model's log evidence and its log Bayes factor against the first, overall and given each of ``segments``.

    ``options`` are the inputs' and the model's keywords.
    """
    import pandas as pd

    from bayesseg.jobs._compare import candidates_of, compare_files

    _refuse_germline("compare", options)
    for count in segments:
        check_positive("segments", count)
    files: Any = [params] if is_path(params) else params
    candidates = candidates_of(several(models), list(map(Path, files)), options)
    rows = compare_files(input_settings(data, options), candidates, sorted(set(segments)), 1)
    return pd.DataFrame(map(asdict, rows)).astype({"segments": "Int64"})


def _refuse_germline(function: str, options: Mapping[str, Any]) -> None:
    if "germline" in options:
        raise TypeError(f"{function}() takes no keyword 'germline'")


def _required_output(output: File | None) -> Path:
    """It has a default only so that a sample sheet can take the place of the argument before it."""
    if output is None:
        raise TypeError("the argument 'output' is missing")
    return Path(output)
