"""Runs the examples of the README and the manual, and follows their links."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:as `(?P<file>[\w.]+)`:\n\n)?```(?P<kind>\w+)\n(?P<text>.*?)```", re.DOTALL)
SESSION = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


def without_timings(text):
    lines = [line for line in text.splitlines(keepends=True) if "compiling kernels" not in line]
    return re.sub(r"(?m)^(seconds|nodes|memory) .*", r"\1", "".join(lines))


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/guide/attractors.md",
        "docs/guide/measuring.md",
        "docs/guide/tutorial.md",
        "docs/reference/commands.md",
        "docs/guide/simulation.md",
        "docs/guide/ltl.md",
    ],
)
def test_sessions_show_real_output(page, tmp_path):
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    commands = 0
    for block in BLOCK.finditer((ROOT / page).read_text()):
        if block["file"]:
            (tmp_path / block["file"]).write_text(block["text"])
        for command, shown in SESSION.findall(block["text"] if block["kind"] == "console" else ""):
            run = subprocess.run(
                f"{command} 2>&1", shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True
            )
            expected, found = without_timings(shown), without_timings(run.stdout)
            assert doctest.OutputChecker().check_output(expected, found, doctest.ELLIPSIS), run.stdout
            commands += 1
    assert commands


def test_the_readme_python_example():
    text = re.sub(r"(?m)^```", "\n", (ROOT / "README.md").read_text())
    example = doctest.DocTestParser().get_doctest(text, {}, "README.md", None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried
    assert not failed


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", BLOCK.sub("", page.read_text()))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", page.read_text()))
    broken = []
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{file}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if str(page.relative_to(ROOT)) not in readme] == []
