"""Brings a module's machine code into this process, compiling it first if need be.

numba runs only in a child process. So a warm start never imports it, its memory is in no figure,
and Ctrl-C stops a compilation at once.
"""

from __future__ import annotations

import hashlib
import os
import sys
import threading
from functools import cache
from typing import Any

from satgen.errors import SatgenError
from satgen.kernels.compiler import disk
from satgen.limits import clock

_engines: dict[str, Any] = {}
_lock = threading.RLock()


@cache
def _processor() -> tuple[str, str]:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return llvm.get_host_cpu_name(), ""


def target_machine() -> Any:
    import llvmlite.binding as llvm

    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(name, features, opt=3, reloc="pic", codemodel="small", jit=True)


def address_of(module: str, symbol: str) -> int:
    with _lock:
        if module not in _engines:
            with clock.stopped():
                name = _file_name(module)
                _engines[module] = _link(disk.read(name) or _compile(module, name))
        return _engines[module].get_function_address(symbol)


def preload() -> None:
    """Loads the code of every imported kernel module that is in the cache, as before forking."""
    with _lock:
        for module in [name for name in sys.modules if name.startswith("satgen.kernels.")]:
            if module not in _engines and (code := disk.read(_file_name(module))):
                _engines[module] = _link(code)


def _file_name(module: str) -> str:
    import llvmlite

    facts = f"{sys.platform} {llvmlite.__version__} {_processor()} {disk.source_digest(module)}"
    return f"{module}-{hashlib.sha256(facts.encode()).hexdigest()[:24]}.o"


def _link(code: bytes) -> Any:
    import llvmlite.binding as llvm

    # llvmlite's memory manager keeps code and constants together, within reach of 32-bit offsets.
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine(), use_lmm=True)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine


def _compile(module: str, name: str) -> bytes:
    import subprocess

    _announce()
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    environment |= {
        "NUMBA_OPT": "0",  # the linked whole is optimised instead
        "OPENBLAS_NUM_THREADS": "1",
        "SATGEN_CACHE_DIR": str(disk.directory() or ""),
        "PYTHONPATH": os.pathsep.join([str(disk.PACKAGE_PARENT), *filter(None, sys.path)]),
    }
    command = [sys.executable, "-P", "-m", f"{__package__}.building", module]
    with disk.locked(name):
        if code := disk.read(name):
            return code
        run = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True)
        if run.returncode:
            raise SatgenError(f"could not compile {module}:\n{run.stderr.decode(errors='replace')[-3000:]}")
        disk.write(name, run.stdout)
    return run.stdout


@cache
def _announce() -> None:
    import logging

    logging.getLogger("satgen").info("compiling kernels for this machine; later runs reuse them")
