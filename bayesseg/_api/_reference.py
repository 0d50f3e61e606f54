"""``bayesseg.reference``. Its keywords are the options of the command with that name."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from bayesseg._api._keywords import File, input_settings, required_output
from bayesseg.core._options import options_of
from bayesseg.load._settings import ALLELES, NORMALS, InputSettings

if TYPE_CHECKING:
    from bayesseg._api._keywords import Data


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
    build_reference(input_settings(normals, {"replicates": False, **inputs}), required_output(output), 1)
