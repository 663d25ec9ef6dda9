"""The vector updates of BiCGStab, fused so that each vector crosses the memory bus as seldom as it can."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry
from satgen.kernels.compiler.pointers import F64, Struct

SHADOW_SIZE = 4093  # the shadow residual is so many random numbers, repeated


class Vectors(Struct):
    """The operator's result comes in two parts, `t` and `u`, of which `t` is also the step in `x`."""

    x: F64
    r: F64
    p: F64
    v: F64
    t: F64
    u: F64
    shadow: F64


@entry
def finish_direction(vectors: Vectors, first: int, end: int, sums: F64) -> None:
    """v += t, and sums[0] is its product with the shadow. `first` is a multiple of the shadow's size."""
    total = 0.0
    for low in range(first, end, SHADOW_SIZE):
        v, t = vectors.v + low, vectors.t + low
        for at in range(min(SHADOW_SIZE, end - low)):
            v[at] += t[at]
            total += vectors.shadow[at] * v[at]
    sums[0] = total


@entry
def take_step(vectors: Vectors, first: int, end: int, sums: F64, scalars: F64) -> None:
    """x += alpha t and r -= alpha v; sums[0] is the square of r's norm."""
    x, r, v, t, alpha, total = vectors.x, vectors.r, vectors.v, vectors.t, scalars[0], 0.0
    for at in range(first, end):
        x[at] += alpha * t[at]
        r[at] -= alpha * v[at]
        total += r[at] * r[at]
    sums[0] = total


@entry
def project(vectors: Vectors, first: int, end: int, sums: F64) -> None:
    """With w = t + u, the products w r, w w, shadow w and shadow r."""
    with_r = with_itself = with_shadow = shadow_with_r = 0.0
    for low in range(first, end, SHADOW_SIZE):
        r, t, u = vectors.r + low, vectors.t + low, vectors.u + low
        for at in range(min(SHADOW_SIZE, end - low)):
            w = t[at] + u[at]
            with_r += w * r[at]
            with_itself += w * w
            with_shadow += w * vectors.shadow[at]
            shadow_with_r += r[at] * vectors.shadow[at]
    sums[0], sums[1], sums[2], sums[3] = with_r, with_itself, with_shadow, shadow_with_r


@entry
def stabilise(vectors: Vectors, first: int, end: int, sums: F64, scalars: F64) -> None:
    """x += omega t, r -= omega (t + u) and p = r + beta (p - omega v); sums[0] is the square of r's norm."""
    x, r, p, v, t, u = vectors.x, vectors.r, vectors.p, vectors.v, vectors.t, vectors.u
    omega, beta, total = scalars[0], scalars[1], 0.0
    for at in range(first, end):
        x[at] += omega * t[at]
        left = r[at] = r[at] - omega * (t[at] + u[at])
        p[at] = left + beta * (p[at] - omega * v[at])
        total += left * left
    sums[0] = total
