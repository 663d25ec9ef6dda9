"""The vector updates of BiCGStab, fused so that each vector crosses the memory bus as seldom as it can."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry
from satgen.kernels.compiler.pointers import F64, Struct
from satgen.kernels.markov.lanes import lanewise


class Vectors(Struct):
    """The operator's result comes as a sum, of `t` and of `v` or `u`."""

    y: F64
    r: F64
    p: F64
    v: F64
    t: F64
    u: F64
    scalars: F64  # alpha, omega and beta


@lanewise
def _step(count: int, alpha: float, r: F64, v: F64, t: F64, sums: F64) -> None:
    for i in range(count):
        whole = v[i] + t[i]
        left = r[i] - alpha * whole
        v[i] = whole
        r[i] = left
        sums[0] += left * left


@entry
def take_step(vectors: Vectors, first: int, end: int, sums: F64) -> None:
    """The first half of an iteration. Adds the square of r's norm to sums[0]."""
    _step(end - first, vectors.scalars[0], vectors.r + first, vectors.v + first, vectors.t + first, sums)


@lanewise
def _stabilise(
    count: int,
    alpha: float,
    omega: float,
    beta: float,
    y: F64,
    r: F64,
    p: F64,
    v: F64,
    t: F64,
    u: F64,
    sums: F64,
) -> None:
    for i in range(count):
        left = r[i] - omega * (t[i] + u[i])
        y[i] += alpha * p[i] + omega * r[i]
        p[i] = left + beta * (p[i] - omega * v[i])
        r[i] = left
        sums[0] += left * left


@entry
def stabilise(vectors: Vectors, first: int, end: int, sums: F64) -> None:
    """The second half, likewise."""
    alpha, omega, beta = vectors.scalars[0], vectors.scalars[1], vectors.scalars[2]
    y, r, p = vectors.y + first, vectors.r + first, vectors.p + first
    _stabilise(
        end - first,
        alpha,
        omega,
        beta,
        y,
        r,
        p,
        vectors.v + first,
        vectors.t + first,
        vectors.u + first,
        sums,
    )
