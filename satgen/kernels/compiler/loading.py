"""Brings a module's machine code into this process, compiling it first if need be.

numba runs only in a child process. So a warm start never imports it, its memory is in no figure,
and Ctrl-C stops a compilation at once.
"""

from __future__ import annotations

import ctypes
import hashlib
import sys
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from satgen.errors import InputError
from satgen.kernels.compiler import disk, versions
from satgen.kernels.compiler.functions import Kernel, failed_assertion
from satgen.limits import clock
from satgen.platform import cache_folder, new_thread_key

_GUARD = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p)

_engines: dict[str, Any] = {}
_lock = threading.RLock()


@cache
def processor() -> tuple[str, str]:
    import llvmlite
    import llvmlite.binding as llvm

    versions.require_llvmlite(llvmlite.__version__)
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return llvm.get_host_cpu_name(), ""


def target_machine(effort: int = 3) -> Any:
    import llvmlite.binding as llvm

    name, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(name, features, opt=effort, reloc="pic", codemodel="small", jit=True)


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
                _engines[module] = _link(disk.read(object_name(module)) or _compile(module))
        return _engines[module].get_function_address(symbol)


def preload() -> None:
    """Loads the code of every imported kernel module that is in the cache, as before forking."""
    with _lock:
        for module in _imported_modules():
            if module not in _engines and (code := disk.read(object_name(module))):
                _engines[module] = _link(code)


def object_name(module: str) -> str:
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


def _compile(module: str) -> bytes:
    from satgen.kernels.compiler.launching import run_compiler

    name = object_name(module)
    with disk.locked(name):
        return disk.read(name) or run_compiler([module])


def _imported_modules() -> set[str]:
    return {
        name for name in list(sys.modules) if name.startswith("satgen.kernels.") and disk.has_entries(name)
    }


def _missing(modules: set[str]) -> list[str]:
    return [module for module in sorted(modules) if not disk.read(object_name(module))]


def compile_all() -> Path:
    """Returns the folder of the cache."""
    from satgen.kernels.compiler.launching import run_compiler

    folder = cache_folder()
    if folder is None:
        raise InputError("no folder can hold the kernels; set SATGEN_CACHE_DIR to one of your own")
    if missing := _missing(disk.modules_with_entries()):
        run_compiler(missing)
    if _missing(set(missing)):
        raise InputError(f"cannot write the kernels to {folder}")
    return folder
