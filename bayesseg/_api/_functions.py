"""The public functions. Their keywords are the options of the commands with the same names."""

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
    """Finds the segments of one sample, with the probability of each breakpoint and call.

    Parameters
    ----------
    data : path, list of paths, DataFrame or array, optional
        The sample's bins. A file or a DataFrame is read as ``bayesseg segment`` reads a table. A list holds the files
        of one sample. An array has a row for each bin and a column for each replicate, and lies on a chromosome named
        "1". NaN or a masked entry is a missing value. Leave ``data`` out if the keyword ``samples`` gives a sheet.
    positions : array of int, optional
        Where an array's bins lie, counted from 0. The default is their row numbers.
    weights : array of float, optional
        The precision of each of an array's bins, against the others. A bin of weight 2 counts as two.
    gaps : {"missing", "ignore"}
        With "missing", a breakpoint is likelier in a wide gap between bins than in a narrow one.
    model : str, optional
        The model of a segment's values, such as "normal" or "poisson". The default is "robust".
    prior : str, optional
        The prior on the number and the lengths of segments, such as "geometric". The default is the model's own.
    params : path, optional
        Hyperparameters from ``train``, or the JSON of an earlier run. By default they are learned from the sample.
    hyperparameters : dict of str to float, optional
        Hyperparameters to hold fixed, as the command's ``--set`` does.
    max_segments : int, optional
        The most segments that a chromosome may have.
    min_length, max_length : int, optional
        The fewest and the most bins that a segment may have.
    method : {"auto", "exact", "adaptive", "grid"}, optional
        Where boundaries may fall. The default is exact on short chromosomes, and adaptive on long ones.
    grid : int, optional
        Allows a boundary only after every so many bins.
    estimate : {"consensus", "map", "marginal", "sequential"}
        How the reported segments are picked from all possible ones. "consensus" keeps each probable breakpoint.
    min_prob : float, optional
        The least probability of a reported breakpoint, or with ``germline`` of a call. For "consensus" it is 0.5.
    min_shift : float, optional
        The least change of level at a reported breakpoint, in log2. The default follows the sample's noise.
    gain_threshold, loss_threshold : float
        How far from the baseline a gain and a loss begin, in log2. The second is negative.
    baseline : float or "median"
        The log2 ratio that counts as neutral.
    draws : int
        How many segmentations to draw at random, for ``Posterior.draws``.
    seed : int
        The seed of the random numbers.
    sample : str, optional
        The sample to segment, if the data hold several. With ``cohort_reference`` the others correct it, and with
        ``related`` they share their breakpoints with it.
    chrom_baseline : dict of str to float, optional
        The neutral levels of some chromosomes, counted from the baseline, such as ``{"X": -1}``.
    absolute : bool
        Whether to fit the tumour's purity and ploidy, and give whole copies.
    purity, ploidy : float or (float, float), optional
        The share of tumour cells and their mean copies, or a range for either. Each implies ``absolute``.
    solution : int, optional
        Takes the copies from the Nth most probable pair of purity and ploidy, counted from 1.
    germline : bool
        Whether to look for inherited changes: whole copies down to one exon, mosaics, and runs of homozygosity.
    related : bool
        Whether all the samples in the data are one patient's.
    patient : str, optional
        The patient of the sheet to use, or else a name for the patient of ``related``.
    known_breakpoints : path, optional
        A BED, BEDPE or VCF file of likely breakpoints. Each needs less evidence, and none is forced.
    also : str or list of str
        Further results, as for the command's ``--also``. "genes" and "arms" fill those attributes of the result.
    genes : path, optional
        A BED, GTF or GFF3 file of genes. The default is the input's gene column.
    threads : int
        The number of cores to use.
    **inputs
        How the data are read and corrected, such as ``scale``, ``reference``, ``normal``, ``sex`` and ``alleles``.
        ``help(bayesseg.read)`` describes them all.

    Returns
    -------
    Posterior
        The segments, breakpoints and bins as DataFrames, with methods that write and plot them.

    Raises
    ------
    DataError
        If a file cannot be read, or the data cannot be segmented as asked.
    OptionError
        If a value is not allowed, or two options contradict each other.
    TypeError
        If a keyword is unknown.

    Examples
    --------
    >>> import numpy as np
    >>> import bayesseg
    >>> log2 = np.repeat([0, 0.6, 0], 50) + np.random.default_rng(0).normal(0, 0.1, 150)
    >>> bayesseg.segment(log2).segments[["start", "end", "call"]]
       start  end     call
    0      0   50  neutral
    1     50  100     gain
    2    100  150  neutral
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
    """Returns one sample's bins as ``segment`` would get them: sorted, in log2, corrected, and without missing ones.

    Parameters
    ----------
    data : path, list of paths, DataFrame or array, optional
        The sample's bins, as for ``segment``. An array may come with the keywords ``positions`` and ``weights``.
    sample : str, optional
        The sample to read, if the data hold several.
    **inputs
        Any of the keywords below. The other functions take them too.

    Other Parameters
    ----------------
    samples : path
        A sample sheet, in place of ``data``.
    name : str
        The sample's name in the results. The default comes from its file.
    replicates : bool
        Whether all files and columns are repeated measurements of one sample. For ``segment`` and ``read`` on a
        DataFrame or an array, the default is true. Otherwise it is false.
    column : str or list of str
        The columns that hold the values, if the table leaves that unclear.
    scale : {"log2", "log10", "ln", "ratio", "copies", "count"}
        What kind of number the values are. Depths are a count too. The default is the format's own, or else "log2".
    series : bool
        Whether the file is a plain list of values without coordinates.
    layout : dict
        How a file is laid out, where that is not detected. The keys are ``format``, ``chrom_column``,
        ``start_column``, ``end_column``, ``position_column``, ``weight_column``, ``sample_column``,
        ``coordinate_base``, ``delimiter``, ``decimal``, ``encoding``, ``sheet``, ``skip_lines`` and ``header``.
    chrom : str or list of str
        The only chromosomes to use.
    gaps : {"missing", "ignore"}
        Whether the width of a gap between bins counts, as for ``segment``.
    exclude : path
        A BED file of regions whose bins are left out.
    split : path
        A BED file of regions at whose ends a boundary is forced.
    chrom_sizes : path
        A file of chromosome lengths, to which the bins are clipped.
    genome : str
        The build, such as "hg38", for its centromeres and pseudoautosomal regions.
    gc, mappability : path
        Tracks or tables to correct for. Bins with a mappability under 0.5 are left out.
    fasta : path
        The genome's sequence, to correct for GC content and to leave out assembly gaps.
    reference : path
        A panel of normals from ``bayesseg.reference``.
    cohort_reference : bool
        Whether the other samples in the data correct this one, in place of a panel.
    normal : path, DataFrame or array
        The same person's normal, on the same bins.
    sex : {"auto", "female", "male"}
        The sex in which X and Y are called. Without one they are called like the autosomes, unless ``absolute``,
        ``germline`` or ``reference_sex`` is given.
    reference_sex : {"female", "male"}
        The sex of the reference that log ratios were measured against.
    alleles : bool
        Whether to use the B-allele frequencies or allele counts that the data hold.
    allele_file, normal_alleles : path or DataFrame
        The SNPs of the sample and of its matched normal, as a VCF, a BCF or a table.
    allele_sample, normal_sample : str
        The names of the tumour and of the normal in those files, if they hold several samples.
    tumour_only : bool
        Whether to leave any normal's alleles and genotypes unused.

    Returns
    -------
    DataFrame
        A row for each bin, with ``chrom``, ``start``, ``end``, ``log2`` and ``weight``. Replicates have a value and a
        weight each. Coordinates are 0-based and half-open.

    Raises
    ------
    DataError
        If a file cannot be read, or the files do not belong together.
    OptionError
        If a value is not allowed, or two options contradict each other.
    TypeError
        If a keyword is unknown.

    Examples
    --------
    >>> import pandas as pd
    >>> import bayesseg
    >>> table = pd.DataFrame({"chrom": "chr1", "start": [200, 0, 100], "end": [300, 100, 200], "ratio": [2, 1, None]})
    >>> bayesseg.read(table, scale="ratio")
      chrom  start  end  log2  weight
    0  chr1      0  100   0.0     1.0
    1  chr1    200  300   1.0     1.0
    """
    _, prepared = load_one(input_settings(data, {"sample": sample, **inputs}).for_model("log ratios", wholes=()))
    return as_frame(_tables.inputs(prepared.selected()))


def reference(normals: Data | None = None, output: File | None = None, **inputs: Any) -> None:
    """Builds a panel of normals, and writes it to a file for ``segment(..., reference=output)``.

    Parameters
    ----------
    normals : path, list of paths, DataFrame or array, optional
        The normals' counts, depths or log ratios, all on the same bins. Each column of values is one normal. Leave
        this out if the keyword ``samples`` gives a sheet.
    output : path
        The file to write, such as "panel.npz". It is required.
    **inputs
        How the normals are read, such as ``scale``, ``gc`` and ``genome``. ``help(bayesseg.read)`` describes them.
        Those for a panel, a matched normal, the sample's sex and alleles do not apply.

    Returns
    -------
    None
        The panel is only in its file.

    Raises
    ------
    DataError
        If a file cannot be read or written, or the normals have different bins.
    OptionError
        If a value is not allowed.
    TypeError
        If ``output`` is missing, or a keyword is unknown or does not apply.

    Examples
    --------
    >>> import numpy as np
    >>> import bayesseg
    >>> random = np.random.default_rng(0)
    >>> baits = random.uniform(200, 2000, 300)
    >>> bayesseg.reference(random.poisson(baits[:, None], (300, 5)), "panel.npz", scale="count")
    >>> tumour = random.poisson(baits * np.repeat([1, 0.5, 1], 100))
    >>> bayesseg.segment(tumour, scale="count", reference="panel.npz").segments["call"].tolist()
    ['neutral', 'loss', 'neutral']
    """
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
    """Learns one set of hyperparameters from many samples, and writes it for ``segment(..., params=output)``.

    ``segment`` learns them from each sample itself, so this is seldom needed. The method is Monte Carlo EM.

    Parameters
    ----------
    data : path, list of paths, DataFrame or array, optional
        The samples, which should be of one platform. Each column of values is one sample. Leave this out if the
        keyword ``samples`` gives a sheet.
    output : path
        The JSON file to write. It is required.
    draws : int
        How many segmentations to draw for each chromosome in each iteration.
    iterations : int
        The most iterations to run. A warning is logged if they were not enough.
    tolerance : float
        Training stops once two iterations together raise the log evidence by less than this.
    **options
        The keywords of ``read``, and these of ``segment``: ``model``, ``prior``, ``params``, ``hyperparameters``,
        ``max_segments``, ``min_length``, ``max_length``, ``method``, ``grid`` and ``seed``. ``params`` gives the
        starting values, and ``hyperparameters`` holds some fixed.

    Returns
    -------
    list of dict
        The hyperparameters by name. There is one dict, or with ``replicates=True`` one for each array.

    Raises
    ------
    DataError
        If a file cannot be read or written.
    OptionError
        If a value is not allowed, or two options contradict each other.
    TypeError
        If ``output`` is missing, or a keyword is unknown.

    Examples
    --------
    >>> import numpy as np
    >>> import bayesseg
    >>> log2 = np.repeat([0, 0.6, 0], 100) + np.random.default_rng(0).normal(0, 0.2, 300)
    >>> (learned,) = bayesseg.train(log2, "params.json", model="gauss")
    >>> round(learned["noise_sd"], 1)
    0.2
    >>> len(bayesseg.segment(log2, params="params.json").segments)
    3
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
    """Tells how well each of several models predicts the data, by its log evidence.

    Parameters
    ----------
    data : path, list of paths, DataFrame, array or None
        The samples, as for ``segment``. Give None if the keyword ``samples`` gives a sheet.
    models : list of str
        Two or more models of the same kind of data, such as "gauss" and "cauchy". Each is held against the first.
    segments : list of int
        Numbers of segments. The models are also compared on each chromosome, given that it has so many.
    params : path or list of paths
        Files from ``train``. Each is used for the model that it was made for.
    **options
        The keywords of ``read``, and these of ``segment``: ``prior``, ``hyperparameters``, ``max_segments``,
        ``min_length``, ``max_length``, ``method``, ``grid`` and ``seed``. All models get the same prior, which is
        "uniform" by default.

    Returns
    -------
    DataFrame
        The columns are ``sample``, ``chrom``, ``segments``, ``model``, ``log_evidence`` and ``log_bayes_factor``. A
        positive factor favours that model over the first. In the rows for a whole sample, ``chrom`` and ``segments``
        are missing.

    Raises
    ------
    DataError
        If a file cannot be read, or a chromosome cannot have that many segments.
    OptionError
        If there are fewer than two models, or their evidences are of different kinds of data.
    TypeError
        If a keyword is unknown.

    Examples
    --------
    >>> import numpy as np
    >>> import bayesseg
    >>> log2 = np.repeat([0, 0.6], 50) + 0.1 * np.random.default_rng(0).standard_cauchy(100)
    >>> table = bayesseg.compare(log2, ["gauss", "cauchy"])
    >>> table.loc[table["log_evidence"].idxmax(), "model"]
    'cauchy'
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
    """Returns the output's path. That argument has a default only so that a sheet can take the place of the data."""
    if output is None:
        raise TypeError("the argument 'output' is missing")
    return Path(output)
