"""The 32-bit fields of the row that stands for a place or a transition of a PNML file."""

from typing import Final

ID: Final = 0  # this and the next three are numbers of interned strings, or 0 for none
LABEL: Final = 1
X: Final = 2
Y: Final = 3
TOKENS: Final = 4  # -1 if the file gives no marking
LINE: Final = 5
ROW: Final = 6  # fields
