"""Reads a panel of normals back."""

from __future__ import annotations

import json
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from bayesseg.core._errors import DataError
from bayesseg.core._names import chromosome_key, in_order
from bayesseg.core._version import PANEL_FORMAT
from bayesseg.data._genome import SHARED_BY_X_AND_Y
from bayesseg.data._grid import Fault, Grid, Panel
from bayesseg.read._once import once
from bayesseg.read._source import Source

_NOISY_VARIANCE = 10.0  # A noisy bin had over 25 before its last rescaling, and a dead one has 1.


@once
def read_panel(path: str | Path) -> Panel:
    source = Source(path)
    data = source.raw()
    if not data.startswith(b"PK"):
        raise source.error("this is not a panel of normals; give a file written by bayesseg reference")
    try:
        source.check_zip(data)
        with np.load(BytesIO(data), allow_pickle=False) as stored:
            about = json.loads(stored["about"].tobytes())
            if about["format"] > PANEL_FORMAT:
                raise source.error(
                    f"it has format {about['format']}, and this release reads up to {PANEL_FORMAT}; upgrade bayesseg"
                )
            return _with_xy_on_x(_checked(_panel(stored, about, source.label)))
    except (DataError, MemoryError, Warning):
        raise
    except Exception as error:  # the zip, its compression, NumPy and JSON each have their own
        raise source.error(
            f"this panel is damaged or cut short ({error}); copy it again, or rerun bayesseg reference"
        ) from None


def _panel(stored: Any, about: dict[str, Any], label: str) -> Panel:
    grid = Grid(
        [chromosome_key(str(name)) for name in about["chromosomes"]],
        *(stored[name].astype(np.int64) for name in ("bounds", "starts", "ends")),
    )
    return Panel(
        grid=grid,
        are_counts=bool(about["are_counts"]),
        level=stored["level"].astype(float),
        faults=stored["faults"].astype(np.uint8) if about["format"] > 1 else _faults_of_format_1(stored),
        variance=stored["variance"].astype(float),
        on_target=stored["is_on_target"].astype(bool),
        components=stored["components"].astype(np.float32, copy=False),
        covariates={name: stored[name].astype(float) for name in about["covariates"]},
        sex=about["sex"],
        genome=about["genome"],
        normals=list(about["normals"]),
        label=label,
    )


def _with_xy_on_x(panel: Panel) -> Panel:
    """Moves the bins of XY to X, where samples have them. Releases up to 0.9 stored XY as a chromosome."""
    grid = panel.grid
    if SHARED_BY_X_AND_Y not in grid.keys:
        return panel
    keys = ["X" if key == SHARED_BY_X_AND_Y else key for key in grid.keys]
    ordered = in_order(set(keys))
    numbers = np.repeat([ordered.index(key) for key in keys], np.diff(grid.bounds))
    order = np.lexsort((grid.starts, numbers))
    return replace(
        panel,
        grid=Grid(ordered, np.append(0, np.cumsum(np.bincount(numbers))), grid.starts[order], grid.ends[order]),
        level=panel.level[order],
        faults=panel.faults[order],
        variance=panel.variance[order],
        on_target=panel.on_target[order],
        components=panel.components[:, order],
        covariates={name: values[order] for name, values in panel.covariates.items()},
    )


def _faults_of_format_1(stored: Any) -> np.ndarray:
    """Returns each bin's fault. Format 1 marks the bins that cannot be used, and only their variance says why."""
    fault = np.where(stored["variance"] > _NOISY_VARIANCE, Fault.NOISY, Fault.DEAD)
    return (fault * np.isnan(stored["level"])).astype(np.uint8)


def _checked(panel: Panel) -> Panel:
    grid = panel.grid
    columns: list[np.ndarray] = [grid.ends, panel.level, panel.faults, panel.variance, panel.on_target]
    columns += [*panel.components, *panel.covariates.values()]
    if {each.shape for each in columns} != {(len(grid),)} or grid.bounds.shape != (len(grid.keys) + 1,):
        raise ValueError("its arrays differ in size")
    if grid.bounds[0] != 0 or grid.bounds[-1] != len(grid) or (np.diff(grid.bounds) < 1).any():
        raise ValueError("its chromosomes do not add up")
    if np.isinf(panel.level).any() or not (panel.variance > 0).all() or not np.isfinite(panel.components).all():
        raise ValueError("it holds impossible numbers")
    if panel.faults.max() > max(Fault) or (np.isnan(panel.level) != (panel.faults > 0)).any():
        raise ValueError("its masked bins do not add up")
    return panel
