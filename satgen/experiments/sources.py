"""Finds the models, orders and property files that a config names, and reads each file once."""

from __future__ import annotations

import glob
import hashlib
import os
import re
from collections import Counter
from contextlib import suppress
from pathlib import Path

from satgen.errors import InputError
from satgen.experiments.cells import File
from satgen.formats import ceilings
from satgen.formats.bundled import bundled_names, bundled_path
from satgen.formats.reading import locate_model
from satgen.formats.text import did_you_mean
from satgen.formats.yaml.nodes import Node
from satgen.structure.ordering.named import HEURISTICS

ORDERS = ("default", "auto", "declared", *HEURISTICS)
_WILDCARD = re.compile(r"[*?[]")


class Sources:
    """Paths count from the folder of the config's file, or from the working folder if it has no file."""

    def __init__(self, config: Path | None) -> None:
        self._config, self._folder = config, config.parent if config else Path()
        self._base = "the config's folder" if config else "the working folder"
        self._files: dict[Path, File] = {}
        self._uses: Counter[str] = Counter()

    def models(self, node: Node) -> list[File]:
        """One file or bundled family, or all that a pattern matches, with numbers in order."""
        text = _path_text(node, "a model")
        if not os.path.isfile(self._folder / text) and (bundled := bundled_path(text)):
            return [self._read(bundled, bundled.stem, node)]
        if os.path.exists(self._folder / text) or not _WILDCARD.search(text):
            return [self._model(text, text, node)]
        matches = sorted(glob.glob(text, root_dir=self._folder, recursive=True), key=_natural)
        if self._config:
            matches = [match for match in matches if not os.path.samefile(self._folder / match, self._config)]
        if not matches:
            raise node.error(f"the pattern {text[:200]!r} matches no file; it counts from {self._base}")
        return [self._model(match, text, node) for match in matches]

    def order(self, node: Node) -> tuple[str | None, tuple[File, ...]]:
        """How results name the order, and its file if it has one."""
        text = _path_text(node, "an order")
        if text.lower() in ORDERS and not (text in HEURISTICS and os.path.isfile(self._folder / text)):
            return None if text.lower() == "default" else text.lower(), ()
        if not os.path.exists(self._folder / text):
            hint = did_you_mean(text, ORDERS)
            raise node.error(f"the order {text[:200]!r} is not {', '.join(ORDERS[1:])} or a file{hint}")
        file = self._read(self._folder / text, self._shown(text, text), node)
        return file.shown, (file,)

    def properties(self, node: Node) -> File:
        text = _path_text(node, "a property file")
        if not os.path.exists(self._folder / text):
            raise node.error(f"{text[:200]}: no such file; a path counts from {self._base}")
        return self._read(self._folder / text, self._shown(text, text), node)

    def _model(self, text: str, pattern: str, node: Node) -> File:
        path = self._folder / text
        if not os.path.exists(path):
            near = bundled_names()
            with suppress(OSError):
                near += os.listdir(path.parent)
            hint = did_you_mean(path.name, near) or f"; a path counts from {self._base}"
            raise node.error(f"{text[:200]}: no such file or bundled family{hint}")
        try:
            path = locate_model(os.path.abspath(path))
        except InputError as error:
            raise node.error(f"{text[:200]}: {error.cause}") from None
        return self._read(path, self._shown(text, pattern), node)

    def _shown(self, text: str, pattern: str) -> str:
        """Of an absolute path, only the name of the file, or what the pattern leaves open."""
        if not os.path.isabs(text):
            return os.path.normpath(text)
        fixed = _WILDCARD.split(pattern)[0]
        return os.path.relpath(text, os.path.dirname(fixed))

    def _read(self, path: Path, shown: str, node: Node) -> File:
        path = Path(os.path.abspath(path))
        if path not in self._files:
            if not path.is_file():
                raise node.error(f"{shown} is not a regular file")
            if path.stat().st_size > ceilings.MAX_FILE_BYTES:
                raise node.error(f"{shown} is more than the limit of {ceilings.MAX_FILE_BYTES:,} bytes")
            try:
                content = path.read_bytes()
            except OSError as error:
                raise node.error(f"cannot read {shown}: {error.strerror}") from None
            self._files[path] = File(
                path.name, self._unique(shown), content, hashlib.sha256(content).hexdigest()
            )
        return self._files[path]

    def _unique(self, shown: str) -> str:
        """Files in different absolute folders may share a name."""
        self._uses[shown] += 1
        return shown if self._uses[shown] == 1 else f"{shown} #{self._uses[shown]}"


def _path_text(node: Node, wanted: str) -> str:
    text = node.text(wanted).strip()
    if not text or "\0" in text:
        raise node.unexpected(wanted)
    return os.path.expanduser(text.replace("\\", "/"))


def _natural(text: str) -> list[str]:
    return [part.zfill(30) if part.isdigit() else part for part in re.split(r"(\d+)", text)]
