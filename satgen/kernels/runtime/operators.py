"""The one table of the operators of expressions, and the largest value of an expression.

Kernels import these numbers. `model.expressions.Op` takes its own from here, and says what each one means.
"""

from __future__ import annotations

from itertools import count
from typing import Final

MAX_VALUE: Final = 2**62 - 1  # no variable or constant may pass this in size

_numbers = count()

# Leaves and operators that an event may use. PICK stays the last of them.
CONST: Final = next(_numbers)
VAR: Final = next(_numbers)
NEXT: Final = next(_numbers)
ADD: Final = next(_numbers)
MUL: Final = next(_numbers)
DIV: Final = next(_numbers)
MOD: Final = next(_numbers)
BIT_AND: Final = next(_numbers)
BIT_OR: Final = next(_numbers)
BIT_XOR: Final = next(_numbers)
EQ: Final = next(_numbers)
LE: Final = next(_numbers)
NOT: Final = next(_numbers)
AND: Final = next(_numbers)
OR: Final = next(_numbers)
ITE: Final = next(_numbers)
PICK: Final = next(_numbers)

# Atoms about the events of a model.
ENABLED: Final = next(_numbers)
DEADLOCK: Final = next(_numbers)

# CTL, and the constants of multi-valued CTL.
EX: Final = next(_numbers)
EF: Final = next(_numbers)
EG: Final = next(_numbers)
EU: Final = next(_numbers)
AX: Final = next(_numbers)
AF: Final = next(_numbers)
AG: Final = next(_numbers)
AU: Final = next(_numbers)
TRUTH: Final = next(_numbers)

# LTL with past operators.
X: Final = next(_numbers)
F: Final = next(_numbers)
G: Final = next(_numbers)
U: Final = next(_numbers)
R: Final = next(_numbers)
W: Final = next(_numbers)
YESTERDAY: Final = next(_numbers)
WEAK_YESTERDAY: Final = next(_numbers)
ONCE: Final = next(_numbers)
HISTORICALLY: Final = next(_numbers)
SINCE: Final = next(_numbers)
TRIGGERED: Final = next(_numbers)
