"""What ``segment`` returns."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesseg._api._keywords import Names
from bayesseg.calls._features import KINDS
from bayesseg.core._errors import OptionError
from bayesseg.core._options import several
from bayesseg.data._calls import Genes
from bayesseg.data._results import SampleResult
from bayesseg.jobs._job import Job
from bayesseg.jobs._plot import plot_folder
from bayesseg.jobs._report import report_folder
from bayesseg.load._records import SampleRecord
from bayesseg.write import _tables
from bayesseg.write._atomic import check_targets
from bayesseg.write._germline import germline_entry
from bayesseg.write._outputs import ResultWriter
from bayesseg.write._related import related_entry

if TYPE_CHECKING:
    import pandas as pd


class Posterior:
    """What :func:`segment` returns. Coordinates are 0-based and half-open."""

    def __init__(self, result: SampleResult, genes: Genes, job: Job, record: SampleRecord, files: list[Path]) -> None:
        self._result, self._genes, self._job = result, genes, job
        self._inputs, self._files = record.options, files
        self._options = job.describe(record)

    @cached_property
    def segments(self) -> pd.DataFrame:
        """The reported segments, with the columns of ``NAME.segments.tsv``."""
        return as_frame(_tables.segments(self._result, self._genes.of_segments))

    @cached_property
    def breakpoints(self) -> pd.DataFrame:
        """``chrom``, ``start`` and ``end`` (the 95% interval), ``position``, ``probability``, ``shift``, ``forced``."""
        return as_frame(_tables.breakpoints(self._result))

    @cached_property
    def focal(self) -> pd.DataFrame:
        """The runs of one to five bins that stand far out, with the columns of ``NAME.focal.tsv``."""
        return as_frame(_tables.focal(self._result, self._genes.of_focal))

    @cached_property
    def bins(self) -> pd.DataFrame:
        """The observed bins in order, with the columns of ``NAME.bins.tsv``."""
        return as_frame(_tables.bins(self._result))

    @cached_property
    def draws(self) -> pd.DataFrame | None:
        """The segments of each draw, with the columns of ``NAME.draws.tsv``. None unless draws were asked for."""
        return as_frame(_tables.draws(self._result)) if self._result.options["draws"] else None

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood, summed over the chromosomes."""
        return self._result.log_evidence

    @property
    def k_posterior(self) -> dict[str, dict[int, float]]:
        """For each chromosome, the probability of each number of segments."""
        return {each.chromosome.name: dict(each.k_posterior) for each in self._result.chromosomes}

    @property
    def hyperparameters(self) -> list[dict[str, float]]:
        """The values used, for each array."""
        return self._result.hyperparameters.by_array()

    @cached_property
    def genes(self) -> pd.DataFrame | None:
        """With the columns of ``NAME.genes.tsv``. None without ``also="genes"``."""
        return as_frame(_tables.genes(self._result)) if "genes" in self._job.outputs.also else None

    @cached_property
    def arms(self) -> pd.DataFrame | None:
        """With the columns of ``NAME.arms.tsv``. None without ``also="arms"``."""
        return as_frame(_tables.arms(self._result)) if "arms" in self._job.outputs.also else None

    @property
    def tumour(self) -> dict[str, Any] | None:
        """Purity and ploidy, as in the JSON. None without ``absolute``."""
        return None if self._result.tumour is None else _tables.tumour(self._result.tumour)

    @property
    def germline(self) -> dict[str, Any] | None:
        """The karyotype, the mosaics and the homozygous share, as in the JSON. None without ``germline``."""
        return None if self._result.germline is None else germline_entry(self._result)

    @property
    def related(self) -> dict[str, dict[str, Any]] | None:
        """What it shares with each other sample of its patient, and its scale against it, as in the JSON."""
        return None if self._result.relatives is None else related_entry(self._result.relatives)

    @property
    def warnings(self) -> list[str]:
        return list(self._result.warnings)

    def write(self, folder: str | Path, also: Names = ()) -> None:
        """Write the command's files. Bins that came from memory are written too, so that they can be plotted."""
        job, extras = self._job, several(also)
        if late := [kind for kind in KINDS if kind in extras and kind not in job.outputs.also]:
            raise OptionError(f"the {late[0]} are worked out while segmenting; give also='{late[0]}' to segment")
        extras += () if self._inputs.can_be_read_again else ("bins",)
        outputs = replace(job.outputs.with_extras(extras), directory=Path(folder))
        ResultWriter(outputs, self._files).write(self._result, self._options, self._genes, 1)

    def plot(
        self,
        path: str | Path,
        region: str | None = None,
        size: tuple[float, float] | None = None,
        y_range: tuple[float, float] | None = None,
    ) -> None:
        """Draw the genome, or a chromosome, region or gene, as .png, .pdf or .svg. An .html file gets the report."""
        output = Path(path)
        check_targets([output], self._files)
        import tempfile

        with tempfile.TemporaryDirectory() as folder:
            self.write(folder, "bins")
            if output.suffix.lower() == ".html":
                report_folder(Path(folder), output)
            else:
                plot_folder(Path(folder), output, None, region, (), size, y_range)


def as_frame(table: _tables.Table) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(table)
