"""``bayesseg.read``. Its docstring describes the input keywords of all the public functions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from bayesseg._api._keywords import input_settings
from bayesseg._api._posterior import as_frame
from bayesseg.load._roster import load_one
from bayesseg.write import _tables

if TYPE_CHECKING:
    import pandas as pd

    from bayesseg._api._keywords import Data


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
        What kind of number the values are. Depths are a count too. By default the file or the values tell.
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
        The build, such as "hg38", for its centromeres and pseudoautosomal regions. The default is the panel's, or the
        one that the bins show. With "none" no build is taken from the bins.
    gc, mappability : path
        Tracks or tables to correct for. Bins with a mappability under 0.5 are left out. By default the table's own
        column of GC is used, unless ``gc`` is "none".
    fasta : path
        The genome's sequence, to correct for GC content and to leave out assembly gaps.
    reference : path
        A panel of normals from ``bayesseg.reference``.
    cohort_reference : bool
        Whether the other samples in the data correct this one, in place of a panel.
    normal : path, DataFrame or array
        The same person's normal, on the same bins.
    sex : {"auto", "female", "male", "none"}
        The sex in which X and Y are called. By default it is found. With "none" they are called like the autosomes.
    reference_sex : {"female", "male"}
        The sex of the reference that log ratios were measured against. By default it is found.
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
    prepared = load_one(input_settings(data, {"sample": sample, **inputs}).for_model("log ratios", wholes=()))
    return as_frame(_tables.inputs(prepared.selected()))
