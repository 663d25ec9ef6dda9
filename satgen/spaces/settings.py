"""How a state space is to be generated."""

from __future__ import annotations

from dataclasses import dataclass, replace

from satgen.errors import InputError

ALGORITHMS = ("B", "CV", "CE", "V", "E")
ALGORITHM_ALIASES = {"BFS": "B", "CHAINING": "CV", "SATURATION": "V"}
REDUCTIONS = ("FR", "QFI", "EQFI")
BACKENDS = ("mdd", "tbd", "bdd")
LISTED = "<list>"
PAPER_METHODS = (
    "B-FR", "B-QFI", "B-EQFI", "CV-FR", "CV-QFI", "CV-EQFI", "CE-QFI", "V-FR", "V-QFI", "V-EQFI", "E-QFI",
)  # fmt: skip


@dataclass(frozen=True)
class Settings:
    """With neither `algorithm` nor `reduction`, the back end takes its fastest way.

    `order` is `auto`, `declared`, `LISTED` or a file; None means `auto`, with the model's own order first.
    `reduce` allows structural reductions, and `jobs` is the number of cores (None: all).
    Making one spells out aliases, and refuses a combination that makes no sense.
    """

    algorithm: str | None = None
    reduction: str | None = None
    backend: str = "mdd"
    order: str | None = None
    reduce: bool = True
    jobs: int | None = None
    exact: bool = False  # a model's own order is taken as it stands, and only diagrams answer
    techniques: tuple[str, ...] = ()  # only these; none means the usual ones
    without: tuple[str, ...] = ()  # techniques that do not run, as for a second opinion
    seed: int = 0  # of all random choices
    representation: str = "vector"  # of the sets of a multi-valued model
    listed_order: tuple[tuple[str, ...], ...] = ()  # the names on each level, if `order` is `LISTED`

    def __post_init__(self) -> None:
        algorithm, reduction = self.algorithm, self.reduction
        backend = _one_of("back end", self.backend.lower(), BACKENDS)
        if algorithm is not None:
            algorithm = ALGORITHM_ALIASES.get(algorithm.upper(), algorithm.upper())
            _one_of("algorithm", algorithm, (*ALGORITHMS, *map(str.lower, ALGORITHM_ALIASES)))
        if reduction is not None:
            reduction = _one_of("reduction", reduction.upper(), REDUCTIONS)
            if backend != "mdd":
                raise InputError(f"{reduction} is a form of MDD relation; the {backend} back end has none")
        if backend == "mdd" and (algorithm or reduction):
            algorithm = algorithm or "V"
            reduction = reduction or ("QFI" if algorithm in ("CE", "E") else "EQFI")
            _refuse_senseless(algorithm, reduction)
        if self.jobs is not None and self.jobs < 1:
            raise InputError("jobs must be at least 1")
        for name, value in (("algorithm", algorithm), ("reduction", reduction), ("backend", backend)):
            object.__setattr__(self, name, value)

    @property
    def is_fastest(self) -> bool:
        return self.backend == "mdd" and not self.algorithm

    def exactly(self) -> Settings:
        return replace(self, exact=True)

    @property
    def method(self) -> str:
        return "-".join(filter(None, (self.algorithm, self.reduction))) or "default"


def split_method(method: str) -> tuple[str | None, str | None]:
    """The algorithm and reduction in a name such as `V-EQFI`, `bfs` or `default`."""
    if method.lower() == "default":
        return None, None
    algorithm, _, reduction = method.partition("-")
    return algorithm, reduction or None


def _one_of(what: str, name: str, known: tuple[str, ...]) -> str:
    if name not in known:
        raise InputError(f"unknown {what} {name!r}; choose from {', '.join(known)}")
    return name


def _refuse_senseless(algorithm: str, reduction: str) -> None:
    if f"{algorithm}-{reduction}" in PAPER_METHODS:
        return
    reason = (
        "only a union of relations makes extensible nodes, and this algorithm keeps the events apart"
        if reduction == "EQFI"
        else "fully reduced, each event's relation spells out every level that it leaves alone, "
        "so keeping the events apart gains nothing"
    )
    raise InputError(f"{algorithm}-{reduction} makes no sense: {reason}; use {algorithm}-QFI")
