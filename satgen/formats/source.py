"""Where the bytes of a model come from."""

from __future__ import annotations

import io
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Source:
    """A file, or its content under a name for messages. It serves wherever a reader takes a path."""

    name: str
    data: bytes | None = None  # None: in the file of that name
    check: Callable[[], None] = lambda: None  # readers call it often, and it may raise to stop them

    @staticmethod
    def of(file: Source | Path | str) -> Source:
        return file if isinstance(file, Source) else Source(str(file))

    @property
    def stem(self) -> str:
        return Path(self.name.removesuffix(".gz")).stem

    @property
    def can_reread(self) -> bool:
        """A pipe can be read only once."""
        return self.data is not None or os.path.isfile(self.name)

    def open(self) -> io.BufferedReader:
        return open(self.name, "rb") if self.data is None else io.BufferedReader(io.BytesIO(self.data))

    def size(self) -> int:
        return os.path.getsize(self.name) if self.data is None else len(self.data)

    def __str__(self) -> str:
        return self.name
