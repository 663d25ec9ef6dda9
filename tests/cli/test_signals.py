"""Ctrl-C and SIGTERM, sent by the process to itself at a chosen point."""

import signal
import subprocess
import sys

import pytest

PROGRAM = """
import os, signal, sys
from satgen.__main__ import run

signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background starts with it ignored

def strike():
    os.kill(os.getpid(), signal.{signal})

{arm}
sys.argv = ["satgen", *{arguments!r}]
run()
"""
ON_IMPORT = """
def on_import(event, arguments, struck=[]):
    if event == "import" and arguments[0] == {module!r} and not struck:
        struck.append(True)
        {action}
sys.addaudithook(on_import)
"""


def ended(name, arm, *arguments):
    program = PROGRAM.format(signal=name, arm=arm, arguments=list(map(str, arguments)))
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)


@pytest.mark.parametrize("module", ["click", "satgen.cli.options", "satgen.solving.check", "yaml"])
def test_an_early_ctrl_c_gives_130(module):
    run = ended("SIGINT", ON_IMPORT.format(module=module, action="strike()"), "check", "phils", "-p", "N=2")
    assert (run.returncode, run.stdout, "Traceback" in run.stderr) == (130, "", False)


def test_a_ctrl_c_that_a_library_turns_into_another_error_gives_130():
    action = "try: strike()\n        except KeyboardInterrupt: raise ImportError"
    run = ended("SIGINT", ON_IMPORT.format(module="yaml", action=action), "check", "phils", "-p", "N=2")
    assert (run.returncode, "Traceback" in run.stderr) == (130, False)


def test_sigterm_leaves_no_draft(tmp_path):
    arm = "import shutil\nshutil.copymode = lambda *_: strike()"  # the draft is whole, and not yet renamed
    run = ended("SIGTERM", arm, "convert", "kanban", tmp_path / "net.pnml")
    assert (run.returncode, list(tmp_path.iterdir())) == (-signal.SIGTERM, [])
