"""``bayesseg.compare``. Its keywords are the options of the command with that name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesseg._api._keywords import File, check_positive, input_settings, refuse_germline
from bayesseg.core._options import is_path, several

if TYPE_CHECKING:
    import pandas as pd

    from bayesseg._api._keywords import Data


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

    refuse_germline("compare", options)
    for count in segments:
        check_positive("segments", count)
    files: Any = [params] if is_path(params) else params
    candidates = candidates_of(several(models), list(map(Path, files)), options)
    rows = compare_files(input_settings(data, options), candidates, sorted(set(segments)), 1)
    return pd.DataFrame(map(asdict, rows)).astype({"segments": "Int64"})
