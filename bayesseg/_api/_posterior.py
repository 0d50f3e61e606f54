"""What ``segment`` returns."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesseg._api._keywords import Names
from bayesseg.analysis._plan import Job, Plan
from bayesseg.calls._features import WEIGHTS
from bayesseg.core._errors import OptionError
from bayesseg.core._options import several
from bayesseg.data._calls import Genes
from bayesseg.data._results import SampleResult
from bayesseg.jobs._plot import plot_folder
from bayesseg.jobs._report import report_folder
from bayesseg.write import _tables
from bayesseg.write._atomic import check_targets
from bayesseg.write._outputs import ResultWriter
from bayesseg.write._related import related_entry

if TYPE_CHECKING:
    import pandas as pd


class Posterior:
    """The result of ``segment`` for one sample. It is not made directly.

    Its tables are DataFrames with the columns of the command's files, and its coordinates are 0-based and half-open.
    Start with ``segments`` and ``breakpoints``.

    Examples
    --------
    >>> import numpy as np
    >>> import bayesseg
    >>> log2 = np.repeat([0, -1], 50) + np.random.default_rng(0).normal(0, 0.1, 100)
    >>> posterior = bayesseg.segment(log2)
    >>> posterior.breakpoints[["position", "probability"]].round(2)
       position  probability
    0        50          1.0
    """

    def __init__(self, result: SampleResult, genes: Genes, job: Job, plan: Plan, files: list[Path]) -> None:
        self._result = result
        self._genes = genes
        self._job = job
        self._options = plan.described_inputs
        self._files = files

    @cached_property
    def segments(self) -> pd.DataFrame:
        """The reported segments, with the columns of ``NAME.segments.tsv``.

        Each has ``chrom``, ``start``, ``end`` and its number of ``bins``; its level ``log2``, with the 95% interval
        from ``log2_low`` to ``log2_high``; its ``call``; and the probabilities ``p_gain`` and ``p_loss``. With
        ``absolute`` or ``germline`` it has ``copies`` too.
        """
        return as_frame(_tables.segments(self._result, self._genes.of_segments))

    @cached_property
    def breakpoints(self) -> pd.DataFrame:
        """The reported breakpoints.

        Each has ``chrom``, its likeliest ``position``, its 95% interval from ``start`` to ``end``, the ``probability``
        that it exists, and the ``shift`` of the level. ``forced`` marks one that had to be there, as ``split`` asks.
        """
        return as_frame(_tables.breakpoints(self._result))

    @cached_property
    def focal(self) -> pd.DataFrame:
        """The runs of one to five bins that stand far out, with the columns of ``NAME.focal.tsv``."""
        return as_frame(_tables.focal(self._result, self._genes.of_focal))

    @cached_property
    def bins(self) -> pd.DataFrame:
        """The observed bins in order, with the columns of ``NAME.bins.tsv``.

        Beside its value ``log2``, each has the ``mean`` and the ``sd`` of its level over all segmentations, and the
        probability ``breakprob`` of a change just after it.
        """
        return as_frame(_tables.bins(self._result))

    @cached_property
    def draws(self) -> pd.DataFrame | None:
        """The segments of each draw, with the columns of ``NAME.draws.tsv``. None unless draws were asked for."""
        return as_frame(_tables.draws(self._result)) if self._result.options["draws"] else None

    @property
    def log_evidence(self) -> float:
        """The log of the data's probability under the model, summed over the chromosomes."""
        return self._result.log_evidence

    @property
    def k_posterior(self) -> dict[str, dict[int, float]]:
        """For each chromosome, the probability of each number of segments."""
        return {each.chromosome.name: dict(each.k_posterior) for each in self._result.chromosomes}

    @property
    def hyperparameters(self) -> list[dict[str, float]]:
        """The noise and the model's other hyperparameters as they were used, in a dict for each replicate."""
        return self._result.hyperparameters.by_array()

    @cached_property
    def genes(self) -> pd.DataFrame | None:
        """Each gene's level and call, as in ``NAME.genes.tsv``. It is None without ``also="genes"``."""
        if "genes" not in self._job.outputs.also:
            return None
        return as_frame(_tables.genes(self._result, self._genes.unassessed))

    @cached_property
    def arms(self) -> pd.DataFrame | None:
        """Each chromosome arm's level and call, as in ``NAME.arms.tsv``. It is None without ``also="arms"``."""
        return as_frame(_tables.arms(self._result)) if "arms" in self._job.outputs.also else None

    @property
    def tumour(self) -> dict[str, Any] | None:
        """The purity, the ploidy and their other solutions, as in the JSON. It is None without ``absolute``."""
        return self._result.findings.entries.get("tumour")

    @property
    def germline(self) -> dict[str, Any] | None:
        """The karyotype, the mosaics and the homozygous share, as in the JSON. None without ``germline``."""
        return self._result.findings.entries.get("germline")

    @property
    def related(self) -> dict[str, dict[str, Any]] | None:
        """What the sample shares with each other sample of its patient, as in the JSON. It is None without one."""
        return None if self._result.relatives is None else related_entry(self._result.relatives)

    @property
    def warnings(self) -> list[str]:
        """The warnings about this sample. They were logged too."""
        return list(self._result.warnings)

    def write(self, folder: str | Path, also: Names = (), overwrite: bool = False) -> None:
        """Writes the files that ``bayesseg segment`` would, and returns nothing.

        Parameters
        ----------
        folder : path
            The folder for the files. It is made if it is missing.
        also : str or list of str
            Further files, as for the command's ``--also``, such as "vcf".
        overwrite : bool
            Whether to replace a result of the same name that came from another input.

        Raises
        ------
        DataError
            If a file cannot be written, or would replace an input or another input's result.
        OptionError
            If ``also`` is unknown, or asks for genes or arms that ``segment`` was not asked for.

        Examples
        --------
        >>> import os
        >>> import bayesseg
        >>> bayesseg.segment([0.0, 0.1, -0.1, 0.9, 1.1, 1.0], name="tumour").write("results", also="vcf")
        >>> "tumour.vcf" in os.listdir("results")
        True
        """
        job, extras = self._job, several(also)
        if late := [kind for kind in WEIGHTS if kind in extras and kind not in job.outputs.also]:
            raise OptionError(f"the {late[0]} are worked out while segmenting; give also='{late[0]}' to segment")
        overwrite = overwrite or job.outputs.overwrite
        outputs = replace(job.outputs.with_extras(extras), directory=Path(folder), overwrite=overwrite)
        ResultWriter(outputs, self._files).write(self._result, self._options, self._genes, 1)

    def plot(
        self,
        path: str | Path,
        region: str | None = None,
        size: tuple[float, float] | None = None,
        y_range: tuple[float, float] | None = None,
    ) -> None:
        """Draws the sample to a file, and returns nothing. It needs the extra "plot".

        Parameters
        ----------
        path : path
            A .png, .pdf or .svg file for a picture, or an .html file for the report. The report takes none of the
            other arguments.
        region : str, optional
            A chromosome, a gene, or a stretch such as "chr8:1,000,000-9,000,000". The default is the whole genome.
        size : (float, float), optional
            The width and the height in inches.
        y_range : (float, float), optional
            The lowest and the highest log2 ratio to show.

        Raises
        ------
        DataError
            If the region is not in the sample, the file cannot be written, or the plotting libraries are missing.
        OptionError
            If the file's suffix or ``y_range`` is not allowed.

        Examples
        --------
        >>> import bayesseg
        >>> bayesseg.segment([0.0, 0.1, -0.1, 0.9, 1.1, 1.0]).plot("tumour.png", y_range=(-2, 2))
        """
        output = Path(path)
        check_targets([output], self._files)
        import tempfile

        with tempfile.TemporaryDirectory() as folder:
            self.write(folder)
            if output.suffix.lower() == ".html":
                report_folder(Path(folder), output)
            else:
                plot_folder(Path(folder), output, None, region, (), size, y_range)


def as_frame(table: _tables.Table) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(table)
