"""The kernel compiler, its cache, and the interpreter that stands in for it."""

import importlib.metadata
import re
import tomllib
from array import array
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from textwrap import dedent

import psutil
import pytest

from satgen.errors import SatgenError
from satgen.kernels.compiler import disk, versions
from satgen.kernels.runtime import cache_operations
from tests.kernels import language, samples
from tests.kernels.processes import ROOT, output_of, start

IMPORTS = "from array import array; from tests.kernels import language, samples\n"


def line_of(text):
    lines = [line.strip() for line in Path(samples.__file__).read_text().splitlines()]
    return lines.index(text) + 1


@pytest.mark.parametrize("rule", language.RULES)
def test_compiled(rule):
    rule()


def test_interpreted():
    script = f"{IMPORTS}import sys\nfor rule in language.RULES: rule()\nprint('llvmlite' in sys.modules)"
    assert output_of(script, SATGEN_INTERPRET="1") == "False"


def test_a_compiled_assertion_names_its_line_in_any_thread():
    def message(forbidden):
        with pytest.raises(AssertionError) as failure:
            samples.countdown(language.new_store(), 200, forbidden)
        return str(failure.value)

    with ThreadPoolExecutor(4) as threads:
        messages = set(threads.map(message, range(1, 9)))
    statement = "assert left != forbidden"
    assert messages == {f"{samples.__file__}, line {line_of(statement)}: {statement}"}


@pytest.mark.parametrize(
    ("call", "statement", "error"),
    [
        ("read_array(array('q', [1, 2]), 2)", "return words[index]", "access at byte 16 of a block of 16"),
        ("read_array(array('q', [1, 2]), -3)", "return words[index]", "access at byte -24"),
        ("read_array(0, 0)", "return words[index]", "null"),
        ("read_block(language.new_store(), 4, False)", "return block[index]", "IndexError"),
        ("read_block(language.new_store(), 0, True)", "return block[index]", "freed"),
        ("countdown(language.new_store(), 3, 1)", "assert left != forbidden", "AssertionError"),
    ],
)
def test_an_interpreted_fault_has_a_traceback_to_its_line(call, statement, error):
    output = output_of(f"{IMPORTS}samples.{call}", SATGEN_INTERPRET="1")
    assert f'samples.py", line {line_of(statement)}, in' in output
    assert error in output.splitlines()[-1]


@pytest.mark.parametrize("options", ["", "backend='bdd'", "backend='tbd'", "algorithm='V'"])
def test_the_real_kernels_stay_in_bounds(options):
    script = f"import satgen; print(satgen.load('queen', N=3).generate({options}).count())"
    # The empty board, three queens in the first row, and two safe placings of a second.
    assert output_of(script, SATGEN_INTERPRET="1") == "6"


def test_wrong_calls_are_refused():
    with pytest.raises(TypeError, match="not an entry"):
        samples._is_odd(language.new_store(), 1)
    with pytest.raises(ValueError, match="longer"):
        samples.read_array(array("q", [1]))
    with pytest.raises(TypeError, match="I64 needs"):
        samples.read_array(array("i", [1]), 0)


@pytest.fixture
def module(tmp_path):
    """Writes a module of one kernel, and gives the script that calls it and the variables to run that in."""

    def write(body, step=1):
        heading = f"from satgen.kernels.compiler.jit import entry\nSTEP = {step}\n"
        (tmp_path / "one.py").write_text(f"{heading}@entry\ndef f(n: int) -> int:\n    {body}\n")
        script = f"import sys; sys.path.append({str(tmp_path)!r}); import one; print(one.f(1))"
        return script, {"SATGEN_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}

    return write


def test_the_cache_follows_the_code_and_survives_damage(module, tmp_path):
    def run(*arguments):
        script, variables = module(*arguments)
        return output_of(script, **variables), len(list((tmp_path / "cache").glob("one.f-*.ll")))

    assert run("return n + STEP") == ("2", 1)
    for file in (tmp_path / "cache").glob("*.o"):
        file.write_bytes(file.read_bytes()[:100])
    assert run("return n + STEP") == ("2", 1)
    assert run("return n + STEP  # a comment compiles nothing anew") == ("2", 1)
    assert run("return n + STEP", 5) == ("6", 2)


def test_a_first_count_compiles_only_the_modules_that_it_calls(tmp_path):
    script = """
        import satgen
        from satgen.kernels.compiler import loading
        print(satgen.load("kanban", N=1).count(), *loading._engines)
    """
    count, *called = output_of(script, SATGEN_CACHE_DIR=str(tmp_path)).split()
    assert count == "160"
    assert {file.name.split("-")[0] for file in tmp_path.glob("*.o")} == set(called)


def test_a_waiting_compiler_that_has_ended_is_replaced(module, tmp_path):
    script, variables = module("return n + STEP")
    (tmp_path / "two.py").write_text((tmp_path / "one.py").read_text().replace("STEP = 1", "STEP = 2"))
    script += """
import two
from satgen.kernels.compiler import launching
(waiting,) = launching._waiting.values()
waiting.kill()
waiting.wait()
print(two.f(1))
"""
    assert output_of(script, **variables).split() == ["2", "3"]


def test_a_kernel_cannot_raise(module):
    script, variables = module("raise ValueError")
    assert "one.f, line 5: a kernel cannot raise" in output_of(script, **variables)


def test_a_killed_run_leaves_no_compiler(tmp_path):
    script = """
        import logging
        from satgen.kernels.compiler import launching, loading
        logging.basicConfig(level=logging.INFO)
        launching._SECONDS_BETWEEN_REPORTS = 0
        loading.compile_all()
    """
    with start(script, SATGEN_CACHE_DIR=str(tmp_path), TMPDIR=str(tmp_path)) as run:
        assert any(re.search(r"compiling kernels: 2 of \d+", line) for line in run.stdout)
        compilers = psutil.Process(run.pid).children(recursive=True)
        run.kill()

    def is_running(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    assert compilers
    while any(map(is_running, compilers)):
        psutil.wait_procs(compilers, timeout=0.1)
    # Had they run on, they would have linked something.
    assert {file.suffix for file in tmp_path.iterdir()} == {".ll"}


def test_compile_finds_every_module_with_entries():
    files = {file for file in ROOT.glob("satgen/**/*.py") if re.search(r"(?m)^\s*@entry", file.read_text())}
    assert {disk.path_of(module).with_suffix(".py") for module in disk.modules_with_entries()} == files


def test_an_unsupported_version_says_what_to_install(monkeypatch):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    llvmlite, numba = (each for each in declared if each.startswith(("llvmlite", "numba")))
    remedy = f"pip install '{numba}' '{llvmlite}'"
    monkeypatch.setattr(importlib.metadata, "version", lambda _: "0.61.2")
    with pytest.raises(SatgenError, match=re.escape(f"numba 0.61.2; run: {remedy}")):
        versions.require_numba()
    with pytest.raises(SatgenError, match=re.escape(f"llvmlite 0.44.0; run: {remedy}")):
        versions.require_llvmlite("0.44.0")


def test_cache_operations_come_from_the_one_table():
    table = {name: value for name, value in vars(cache_operations).items() if name.isupper()}
    numbers = [value for name, value in table.items() if "OPERATION" not in name]
    numbers += cache_operations.CONTEXT_OPERATIONS
    assert len(set(numbers)) == len(numbers)
    for file in ROOT.glob("satgen/kernels/**/*.py"):
        text = file.read_text()
        imported = " ".join(re.findall(r"cache_operations import (\([^)]*\)|.*)", text))
        used = re.findall(r"(?:\btag\(|cache_(?:lookup|insert|prefetch)\(\w+, )([A-Z_\d]+)\b", text)
        assert set(used) <= set(re.findall(r"\w+", imported)), file


def test_the_manuals_kernel_works(tmp_path):
    heading = """
        from satgen.kernels.compiler.jit import entry
        from satgen.kernels.mdd.forest import *
        from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
        from satgen.kernels.runtime.cache_operations import _numbers
        from satgen.kernels.runtime.nodes import *
        from satgen.kernels.runtime.store import push
        BOUNDED = next(_numbers)
    """
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/internals/kernels.md").read_text(), re.DOTALL)[
        1
    ]
    (tmp_path / "example.py").write_text(dedent(heading) + example)
    (tmp_path / "net.yaml").write_text("places: {p: 5, q: 0}\ntransitions: {t: p -> q}")
    script = f"""
        import sys; sys.path.append({str(tmp_path)!r})
        from example import bounded
        from satgen.limits import Limits
        from satgen.loading import load_model
        from satgen.spaces.mdd.space import MddSpace
        space = MddSpace(load_model({str(tmp_path / "net.yaml")!r}), ((0,), (1,)), Limits())
        print(space.count(space.hold(bounded(space.forest, space.reachable().node, 3))))
    """
    assert output_of(script, SATGEN_INTERPRET="1") == "2"  # (3, 2) and (2, 3)
