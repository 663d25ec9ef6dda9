"""The compiler process: writes the object code of one module's entries to stdout."""

from __future__ import annotations

import gc
import sys

from satgen.kernels.compiler.linking import compile_module
from satgen.platform import exit_with_parent

if __name__ == "__main__":
    gc.disable()
    exit_with_parent(int(sys.argv[1]))
    sys.stdout.buffer.write(compile_module(sys.argv[2]))
