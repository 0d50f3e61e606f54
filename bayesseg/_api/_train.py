"""``bayesseg.train``. Its keywords are the options of the command with that name."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from bayesseg._api._keywords import File, input_settings, refuse_germline, required_output
from bayesseg.core._options import build
from bayesseg.jobs._train import TrainSettings, train_files
from bayesseg.methods._model_settings import ModelSettings

if TYPE_CHECKING:
    from bayesseg._api._keywords import Data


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
    refuse_germline("train", options)
    keywords = {"draws": draws, "iterations": iterations, "tolerance": tolerance, "replicates": False, **options}
    limits, settings = build(TrainSettings, keywords), build(ModelSettings, keywords)
    training = train_files(input_settings(data, keywords), settings, limits, required_output(output))
    return training.best.hyperparameters.by_array()
