"""Runs a script in a fresh Python, for what holds for a whole process."""

import os
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

ROOT = Path(__file__).resolve().parents[2]


def start(script, **variables):
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "SATGEN_INTERPRET": "", **variables}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen([sys.executable, "-c", dedent(script)], env=environment, cwd=ROOT, **pipes)


def output_of(script, **variables):
    """Both streams together."""
    return start(script, **variables).communicate()[0].strip()
