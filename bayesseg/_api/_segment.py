"""``bayesseg.segment``. Its keywords are the options of the command with that name."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from bayesseg._api._keywords import File, Names, check_positive, input_settings
from bayesseg._api._posterior import Posterior
from bayesseg.analysis._analyst import Analyst
from bayesseg.analysis._plan import Job
from bayesseg.calls._genes import name_genes
from bayesseg.core._errors import DataError
from bayesseg.core._options import build
from bayesseg.load._patients import RelatedSettings
from bayesseg.load._roster import Roster
from bayesseg.methods._base import Workers
from bayesseg.methods._call_settings import DEFAULT_THRESHOLD, CallSettings
from bayesseg.methods._model_settings import DEFAULT_SEED, ModelSettings
from bayesseg.write._outputs import OutputSettings

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from bayesseg._api._keywords import Data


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
    baseline: float | str = "auto",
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
    baseline : float, "median" or "auto"
        The log2 ratio that counts as neutral. With "auto" it is 0, or the median where a whole genome lies elsewhere.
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
    job = Job.of(input_settings(data, keywords), settings, calling, outputs, relations)
    roster = Roster.of_one(job.inputs, job.grouping)
    plans = job.resolve(roster.records)
    analyst = Analyst(job, plans)
    (batch,) = roster.batches()
    ((name, result),) = analyst.results(list(batch.outcomes(1)), Workers(threads), lambda each: each).items()
    if isinstance(result, DataError):
        raise result
    named_genes = name_genes(result, analyst.finder.annotation)
    return Posterior(result, named_genes, job, plans[name], job.files_of(roster.records, plans))
