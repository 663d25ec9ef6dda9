"""Brings a module's machine code into this process, compiling it first if need be.

numba runs only in a child process. So a warm start never imports it, its memory is in no figure,
and Ctrl-C stops a compilation at once.
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import re
import sys
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

from satgen.errors import SatgenError
from satgen.kernels.compiler import disk
from satgen.kernels.compiler.functions import Kernel, failed_assertion
from satgen.limits import clock
from satgen.platform import cache_folder, new_thread_key

NUMBA_VERSIONS = (0, 62), (0, 69)  # the first that works, and the first not tried; also in pyproject.toml
_LEAST_LLVMLITE = (0, 45)
_GUARD = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p)

_engines: dict[str, Any] = {}
_lock = threading.RLock()


@cache
def processor() -> tuple[str, str]:
    import llvmlite
    import llvmlite.binding as llvm

    if _release(llvmlite.__version__) < _LEAST_LLVMLITE:
        raise _wrong_version("llvmlite", llvmlite.__version__)
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return llvm.get_host_cpu_name(), ""


def target_machine() -> Any:
    import llvmlite.binding as llvm

    name, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(name, features, opt=3, reloc="pic", codemodel="small", jit=True)


def address_of(entry: Kernel, packed: bool = False) -> int:
    return _symbol_address(entry.function.__module__, entry.symbol + (".packed" if packed else ""))


def caller_of(entry: Kernel) -> Callable[[list[int]], int]:
    guard = _GUARD(_symbol_address(entry.function.__module__, "satgen.guard"))
    function = address_of(entry, packed=True)
    layout = ctypes.c_int64 * (len(entry.signature[0]) + 1)

    def call(arguments: list[int]) -> int:
        words = layout(0, *arguments)
        result = guard(function, words)
        if words[0]:
            raise failed_assertion(words[0])
        return result

    return call


def _symbol_address(module: str, symbol: str) -> int:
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

    facts = f"{sys.platform} {llvmlite.__version__} {processor()} {disk.source_digest(module)}"
    return f"{module}-{hashlib.sha256(facts.encode()).hexdigest()[:24]}.o"


def _link(code: bytes) -> Any:
    import llvmlite.binding as llvm

    # llvmlite's memory manager keeps code and constants together, within reach of 32-bit offsets.
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine(), use_lmm=True)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    ctypes.c_int64.from_address(engine.get_global_value_address("satgen.guard_key")).value = _guard_key()
    return engine


@cache
def _guard_key() -> int:
    return new_thread_key()


def _release(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:2]))


def _wrong_version(package: str, version: str) -> SatgenError:
    least, beyond = (".".join(map(str, release)) for release in NUMBA_VERSIONS)
    remedy = f"pip install 'numba>={least},<{beyond}'"
    return SatgenError(f"satgen does not work with {package} {version}; run: {remedy}")


def _failure(module: str, output: str) -> SatgenError:
    from importlib.metadata import PackageNotFoundError, version

    try:
        installed = version("numba")
    except PackageNotFoundError:
        return _wrong_version("numba", "missing")
    if not NUMBA_VERSIONS[0] <= _release(installed) < NUMBA_VERSIONS[1]:
        return _wrong_version("numba", installed)
    return SatgenError(f"could not compile {module}:\n{output[-3000:]}")


def _compile(module: str, name: str) -> bytes:
    import subprocess

    _announce()
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    environment |= {
        "NUMBA_OPT": "0",  # the linked whole is optimised instead
        "OPENBLAS_NUM_THREADS": "1",
        "SATGEN_CACHE_DIR": str(cache_folder() or ""),
        "PYTHONPATH": os.pathsep.join([str(disk.PACKAGE_PARENT), *filter(None, sys.path)]),
    }
    command = [sys.executable, "-P", "-m", f"{__package__}.building", str(os.getpid()), module]
    with disk.locked(name):
        if code := disk.read(name):
            return code
        run = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True)
        if run.returncode:
            raise _failure(module, run.stderr.decode(errors="replace"))
        disk.write(name, run.stdout)
    return run.stdout


@cache
def _announce() -> None:
    import logging

    logging.getLogger("satgen").info("compiling kernels for this machine; later runs reuse them")
