"""Files appear whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from bayesseg.core._errors import DataError
from bayesseg.core._lazy import lazy

Content = Iterable[bytes] | Callable[[Path], None]  # the chunks, or a function that writes to a path


def check_writable(directory: Path, targets: Sequence[Path] = (), inputs: Sequence[Path] = ()) -> None:
    """Makes the folder and tries to write in it, so that no long run ends in a refusal."""
    try:
        directory.mkdir(parents=True, exist_ok=True)
        probe = _temporary(directory / "probe")
        probe.touch()
        probe.unlink()
    except OSError as error:
        reason = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
        raise DataError(f"{directory}: cannot write to this folder ({reason}); give another with -o") from None
    check_targets(targets, inputs)


def check_targets(targets: Iterable[Path], inputs: Sequence[Path]) -> None:
    Protected(inputs).check(targets)


class Protected:
    """A run's inputs, under whatever name. They are looked at once, however many samples the run writes."""

    def __init__(self, inputs: Sequence[Path]) -> None:
        self._inputs = inputs

    @lazy
    def _identities(self) -> set[tuple[int, int]]:
        return {_identity(each) for each in self._inputs if each.exists()}

    def __contains__(self, existing: Path) -> bool:
        return _identity(existing) in self._identities

    def check(self, targets: Iterable[Path]) -> None:
        """Refuses a target that may not be replaced."""
        for target in filter(Path.exists, targets):
            if not target.is_file():
                raise DataError(f"{target}: this is not a regular file, so it cannot be replaced; give another -o")
            if target in self:
                raise DataError(f"{target}: this input would be overwritten; give another -o")


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino


def write_together(files: Mapping[Path, Content]) -> None:
    """Writes every file under a hidden name, and only then renames them, in order."""
    staged = {target: _temporary(target) for target in files}
    try:
        for target, content in files.items():
            _write(staged[target], content, target)
        _rename(staged)
    except BaseException:
        for temporary in staged.values():
            with suppress(OSError):
                temporary.unlink()
        raise


def remove(paths: Iterable[Path]) -> None:
    for path in paths:
        try:
            path.unlink(missing_ok=True)  # Another job may have removed it first.
        except OSError as error:
            raise DataError(f"{path}: cannot remove this file of an earlier result ({error.strerror})") from None


def _write(path: Path, content: Content, target: Path) -> None:
    try:
        if callable(content):
            content(path)
        else:
            with path.open("xb") as stream:
                stream.writelines(content)
    except OSError as error:
        raise _unwritable(target, error) from None


def _rename(staged: Mapping[Path, Path]) -> None:
    """Renames the files. An interrupt waits for the last one, so that one run's files never stand beside another's."""
    interrupt = None
    while True:
        try:
            for target, temporary in staged.items():
                if temporary.exists():
                    temporary.replace(target)
            break
        except KeyboardInterrupt as error:
            interrupt = error
        except OSError as error:
            raise _unwritable(target, error) from None
    if interrupt is not None:
        raise interrupt


def _temporary(target: Path) -> Path:
    return target.with_name(f".bayesseg-{os.urandom(6).hex()}.tmp")


def _unwritable(target: Path, error: OSError) -> DataError:
    return DataError(f"{target}: cannot write it ({error.strerror or error}); free some space, or give another -o")
