"""Arithmetic on four neighbouring floats at once. The compiler vectorises no loop by itself."""

from __future__ import annotations

from satgen.kernels.compiler.jit import assembly
from satgen.kernels.compiler.pointers import F64

LANES = 4
NEGLIGIBLE = 2.0**-960  # a product of such numbers would be subnormal, and very slow on some processors
_TYPE = f"<{LANES} x double>"


def _on_lanes(result: str, pointers: str, scalars: str, body: str) -> str:
    """LLVM text that stores `%result` at that pointer. In `body`, `%name.v` holds a parameter's lanes."""
    lines = []
    for name in pointers.split():
        lines += [f"%{name}.p = inttoptr i64 %{name} to ptr", f"%{name}.v = load T, ptr %{name}.p, align 8"]
    for name in scalars.split():
        lines += [
            f"%{name}.one = insertelement T poison, double %{name}, i64 0",
            f"%{name}.v = shufflevector T %{name}.one, T poison, <{LANES} x i32> zeroinitializer",
        ]
    lines += [body, f"store T %result, ptr %{result}.p, align 8", "ret void"]
    return "\n".join(lines).replace(" T", f" {_TYPE}")


@assembly(_on_lanes("y", "y", "a", "%result = select i1 true, T %a.v, T %y.v"))
def fill(y: F64, a: float) -> None:
    for lane in range(LANES):
        y[lane] = a


@assembly(_on_lanes("y", "y x w", "", "%result = fmul T %w.v, %x.v"))
def set_product(y: F64, w: F64, x: F64) -> None:
    for lane in range(LANES):
        y[lane] = w[lane] * x[lane]


@assembly(_on_lanes("y", "y x", "a", "%m = fmul contract T %a.v, %x.v\n%result = fadd contract T %y.v, %m"))
def add_multiple(y: F64, a: float, x: F64) -> None:
    for lane in range(LANES):
        y[lane] += a * x[lane]


@assembly(
    _on_lanes(
        "y",
        "y w x",
        "a",
        "%s = fmul T %a.v, %w.v\n%m = fmul contract T %s, %x.v\n%result = fadd contract T %y.v, %m",
    )
)
def add_product(y: F64, a: float, w: F64, x: F64) -> None:
    for lane in range(LANES):
        y[lane] += a * w[lane] * x[lane]


@assembly(
    _on_lanes("y", "y w x", "", "%m = fmul contract T %w.v, %y.v\n%result = fadd contract T %x.v, %m"),
)
def scale_and_add(y: F64, w: F64, x: F64) -> None:
    for lane in range(LANES):
        y[lane] = w[lane] * y[lane] + x[lane]


@assembly(
    _on_lanes(
        "y",
        "y",
        "least",
        "%c = fcmp ogt T %y.v, %least.v\n%result = select <4 x i1> %c, T %y.v, T zeroinitializer",
    )
)
def zero_unless_above(y: F64, least: float) -> None:
    """A NaN becomes zero too."""
    for lane in range(LANES):
        y[lane] = y[lane] if y[lane] > least else 0.0


@assembly(_on_lanes("y", "y x w", "", "%result = fsub T %w.v, %x.v"))
def set_difference(y: F64, w: F64, x: F64) -> None:
    for lane in range(LANES):
        y[lane] = w[lane] - x[lane]
