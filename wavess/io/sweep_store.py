"""A sweep's finished cases on disk, so that an interrupted sweep can go on."""

import json

from wavess._files import atomic_path, check_writable
from wavess._types import FilePath
from wavess.io.text import check_readable

FORMAT = 1
_KIND = "wavess sweep"


class SweepStore:
    """A file that keeps each case of a `sweep` as soon as it is finished.

    It is JSON Lines: a header with the format's version, then one case to a line. A case is known
    by a digest of everything that it depends on, so one whose settings have changed is run again.
    Let one sweep at a time write to a file.

    Parameters
    ----------
    path : str or path
        Created if it does not exist. A file of any other kind is refused, never overwritten.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     len(SweepStore(pathlib.Path(folder, "study.jsonl")))
    0
    """

    def __init__(self, path: FilePath) -> None:
        self.path = check_writable(path).resolve()
        if not self.path.exists() or not self.path.stat().st_size:
            with atomic_path(self.path) as scratch:
                scratch.write_bytes(_line({"kind": _KIND, "format": FORMAT}))
        with check_readable(self.path).open("rb") as stream:
            self._check_header(stream.readline(1000))
            *lines, self._unfinished = stream.read().split(b"\n")
        self._cases: dict[str, dict] = {}
        for number, line in enumerate(lines, start=2):
            self._read_case(number, line)

    def __len__(self) -> int:
        return len(self._cases)

    def __contains__(self, key: str) -> bool:
        return key in self._cases

    def __getitem__(self, key: str) -> dict:
        return self._cases[key]

    def __setitem__(self, key: str, figures: dict) -> None:
        with self.path.open("ab") as stream:
            if self._unfinished:  # the line that was being written when a sweep stopped
                stream.truncate(stream.tell() - len(self._unfinished))
                self._unfinished = b""
            stream.write(_line({"key": key, "figures": figures}))
        self._cases[key] = figures

    def _check_header(self, line: bytes) -> None:
        header = _parse(line)
        if header.get("kind") != _KIND or not line.endswith(b"\n"):
            raise ValueError(f"{self.path} exists and is not a sweep store. Name another file.")
        if header.get("format") != FORMAT:
            raise ValueError(
                f"{self.path} has format {header.get('format')}, but this version of wavess reads "
                f"format {FORMAT}. Upgrade wavess, or name another file."
            )

    def _read_case(self, number: int, line: bytes) -> None:
        case = _parse(line)
        if isinstance(case.get("key"), str) and isinstance(case.get("figures"), dict):
            self._cases[case["key"]] = case["figures"]
        elif line.strip():
            raise ValueError(
                f"{self.path}, line {number} is damaged. Delete it, and that case is run again."
            )


def _line(record: dict) -> bytes:
    return json.dumps(record).encode() + b"\n"


def _parse(line: bytes) -> dict:
    try:
        record = json.loads(line)
    except ValueError:
        return {}
    return record if isinstance(record, dict) else {}
