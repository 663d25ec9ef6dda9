"""The model families that ship with the package."""

from __future__ import annotations

from pathlib import Path

_ALIASES = {"philosophers": "phils", "queens": "queen", "knights": "knight"}


def bundled_directory() -> Path:
    """satgen/nets in an installed package, nets beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / "nets" if (package / "nets").is_dir() else package.parent / "nets"


def bundled_names() -> list[str]:
    return sorted(path.stem for path in bundled_directory().glob("*.yaml"))


def bundled_path(name: str) -> Path | None:
    name = _ALIASES.get(name.lower(), name.lower())
    return bundled_directory() / f"{name}.yaml" if name in bundled_names() else None
