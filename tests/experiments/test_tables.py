import csv
import io
import re
import shutil
from html.parser import HTMLParser
from pathlib import Path

import pytest

from satgen.experiments.agreement import exit_code_of, find_failures
from satgen.experiments.latex import to_latex
from satgen.experiments.reports import write_reports
from satgen.experiments.table import lay_out, notes
from satgen.experiments.text_tables import to_csv, to_markdown, to_terminal
from tests.commands import invoke
from tests.experiments.samples import counted, sweep_of

NAME = "=1+1 <b>&_%"
TIMEOUT = {"error": "timeout", "message": "too slow"}
SWEEP = sweep_of(
    ({"model": NAME, "method": "B-FR"}, counted(4, 2.5)),
    ({"model": NAME, "method": "V-EQFI"}, counted(4, 0.25, unions=7)),
    ({"model": NAME, "method": "B-FR", "parameters": {"N": 9}}, TIMEOUT),
    (
        {"model": NAME, "method": "V-EQFI", "parameters": {"N": 9}},
        counted("1279" + "0" * 4996, 12, unions=80),
    ),
)
(TABLE,) = lay_out(SWEEP)


def rows(table):
    return list(csv.reader(io.StringIO(to_csv(table))))


def test_terminal():
    assert to_terminal(SWEEP).splitlines()[:5] == [
        "                          |      B-FR     |      V-EQFI",
        "Model        N     States |     sec    MB |    sec    MB  Or",
        "--------------------------+---------------+-----------------",
        "=1+1 <b>&_%  3          4 |    2.50  2.00 | *0.250  2.00   7",
        "=1+1 <b>&_%  9  1.27e4999 | timeout       |  *12.0  2.00  80",
    ]


def test_a_narrow_terminal_gets_the_methods_below_each_other():
    lines = to_terminal(SWEEP, 50).splitlines()[:11]
    assert max(map(len, lines)) <= 50
    assert [lines[0].split()[-1], lines[6].split()[-1]] == ["B-FR", "V-EQFI"]


def test_csv_holds_whole_counts_and_no_formula():
    assert rows(TABLE) == [
        ["Model", "N", "States", "B-FR sec", "B-FR MB", "V-EQFI sec", "V-EQFI MB", "V-EQFI Or", "Best"],
        [f"'{NAME}", "3", "4", "2.5", "2.0", "0.25", "2.0", "7", "V-EQFI"],
        [f"'{NAME}", "9", "1279" + "0" * 4996, "timeout", "", "12.0", "2.0", "80", "V-EQFI"],
    ]


def test_markdown():
    line = to_markdown(TABLE, []).splitlines()[2]
    assert line == r"| =1+1 \<b\>\&\_% | 3 | 4 | 2.50 | 2.00 | **0.250** | 2.00 | 7 |"


def test_latex():
    text = to_latex(TABLE, ["one\n\\input{x}"])
    assert r"\textit{=1+1 \textless{}b\textgreater{}\&\_\%} & 3 & 4 & 2.50 & 2.00 & \textbf{0.250}" in text
    assert r" & 9 & $1.27 \cdot 10^{4999}$ & \multicolumn{2}{c|}{timeout} & \textbf{12.0}" in text
    assert r"\multicolumn{2}{c|}{Breadth-first} & \multicolumn{3}{c|}{Saturation}" in text
    assert "% one \\input{x}\n" in text
    for line in re.findall(r"^.* \\\\$", text, re.MULTILINE):
        spanned = sum(int(span) - 1 for span in re.findall(r"multicolumn\{(\d+)", line))
        assert line.count(" & ") + 1 + spanned == 8


def test_html_is_whole_in_itself_and_names_stay_text(tmp_path):
    tags, texts, links = [], [], []

    class Reader(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.append(tag)
            links.extend(value for name, value in attributes if name.endswith(("href", "src")))

        def handle_data(self, data):
            texts.append(data)

    write_reports(SWEEP, tmp_path)
    Reader().feed((tmp_path / "report.html").read_text())
    assert "b" not in tags
    assert tags.count("svg") == 2
    assert {NAME, f"{NAME}: against N", "Solved against time", "time (s)", "peak memory (MB)"} <= set(
        map(str.strip, texts)
    )
    assert all(link.startswith(("#", "data:")) for link in links)


def test_repeats_show_their_median_run():
    runs = [counted(4, 9.0), TIMEOUT, counted(4, 1.0), counted(4, 5.0), counted(4, 2.0)]
    (table,) = lay_out(sweep_of(*(({"repeat": number}, run) for number, run in enumerate(runs, 1))))
    assert rows(table)[1] == ["pool", "3", "4", "5.0", "2.0", ""]


def test_orders_are_columns_unless_methods_are():
    orders = [({"ordering": "auto"}, counted(4, 1)), ({"ordering": "declared"}, counted(4, 2))]
    assert rows(*lay_out(sweep_of(*orders)))[0][3::2] == ["auto sec", "declared sec", "Best"]
    lines = rows(*lay_out(sweep_of(*orders, ({"ordering": "auto", "backend": "bdd"}, {}))))
    assert lines == [
        ["Model", "N", "Order", "States", "mdd sec", "mdd MB", "bdd sec", "Best"],
        ["pool", "3", "auto", "4", "1.0", "2.0", "not run", "mdd"],
        ["pool", "3", "declared", "4", "2.0", "2.0", "", ""],
    ]


def test_a_row_with_different_orders_is_pointed_out():
    first = {"reductions": False}, counted(4, order=[["a"], ["b"]])
    second = {"reductions": False, "method": "B-FR"}, counted(4, order=[["b"], ["a"]])
    assert "The methods did not all use the same order on pool N=3." in notes(sweep_of(first, second))


@pytest.mark.parametrize(
    ("changes", "result", "message"),
    [
        ({"method": "B-FR"}, counted(5), "the methods disagree on states: 4 from default; 5 from B-FR"),
        ({"repeat": 2}, counted(5), "the methods disagree on states: 4 from default; 5 from default"),
        (
            {"backend": "bdd"},
            {"error": "unbounded", "message": ""},
            "the methods disagree on states: 4 from default; unbounded from default on bdd",
        ),
        (
            {"method": "B-FR", "expected": {"states": "5"}},
            counted(4),
            "expected states = 5, but got 4 from default, B-FR",
        ),
    ],
)
def test_a_wrong_answer_fails_the_sweep_in_every_format(changes, result, message):
    sweep = sweep_of(({}, counted(4)), (changes, result))
    assert [failure[:2] for failure in find_failures(sweep)] == [(f"pool N=3: {message}", 1)]
    (table,) = lay_out(sweep)
    for text in (to_terminal(sweep), to_csv(table), to_markdown(table, []), to_latex(table, [])):
        assert "FAILED" in text
    assert not any(entry.best for entry in table.rows[0].entries)


def test_verdicts_must_agree_as_far_as_they_are_known():
    def verdicts(backend, **values):
        return {"task": "check", "backend": backend}, {"verdicts": values, "seconds": 1}

    first, partial = verdicts("mdd", p=True, q=3), verdicts("tbd", p=True, q=None)
    assert not find_failures(sweep_of(first, partial))
    (failure,) = find_failures(sweep_of(first, partial, verdicts("bdd", p=False, q=3)))
    assert failure.message.endswith("on p: true from default, default on tbd; false from default on bdd")


def code_of(*outcomes):
    return exit_code_of(find_failures(sweep_of(*outcomes)))


EXPECTING = {"expected": {"states": "4"}}


@pytest.mark.parametrize(
    ("error", "code"), [("timeout", 0), ("memory", 0), ("killed", 0), ("internal", 70), ("input", 2)]
)
def test_a_limit_fails_a_sweep_only_if_an_expected_answer_stays_unconfirmed(error, code):
    stopped = {"error": error, "message": ""}
    assert code_of(({}, stopped)) == code
    assert code_of((EXPECTING, stopped), ({"backend": "bdd"}, counted(4))) == code
    assert code_of((EXPECTING, stopped), ({"parameters": {"N": 4}}, counted(4))) == (code or 3)


def test_each_expected_answer_needs_a_cell_that_gives_it():
    assert code_of((EXPECTING, {})) == 3
    assert code_of(({"expected": {"": "4"}}, counted(4))) == 3
    check = {"task": "check", "expected": {"p": "true", "q": "3"}}
    first, second = ({"verdicts": found} | TIMEOUT for found in ({"p": True, "q": None}, {"p": None, "q": 3}))
    (failure,) = find_failures(sweep_of((check, first), (check, first)))
    assert failure[:2] == ("pool N=3: expected q = 3, but no cell confirmed it", 3)
    assert code_of((check, first), (check, second)) == 0


def test_expected_verdicts_need_a_cell_that_excludes_faults():
    check, found = {"task": "check", "expected": {"p": "true"}}, {"verdicts": {"p": True}}
    stopped, proved = found | {"faults": "unchecked"} | TIMEOUT, found | {"faults": "none"}
    assert code_of((check, stopped)) == 3
    assert code_of((check, stopped), (check | {"backend": "bdd"}, proved)) == 0


def test_the_gravest_failure_gives_the_exit_code():
    rows = [
        (EXPECTING | {"model": "a"}, TIMEOUT),
        ({"model": "b"}, {"error": "input", "message": ""}),
        (EXPECTING | {"model": "c"}, counted(5)),
        ({"model": "d"}, {"error": "internal", "message": ""}),
    ]
    assert [code_of(*rows[:end]) for end in range(5)] == [0, 3, 2, 1, 70]


def test_a_task_without_answers_has_no_column_for_them():
    (table,) = lay_out(sweep_of(({"task": "sizes", "method": "CNF"}, {"average": 2.5, "most": 4})))
    assert rows(table) == [["Model", "N", "CNF average", "CNF max", "Best"], ["pool", "3", "2.5", "4", ""]]
    assert r"\textit{pool} & 3 & 2.50 & 4 \\" in to_latex(table, [])


def test_report_rebuilds_a_published_table(tmp_path):
    shutil.copy(Path(__file__).parent / "data" / "results.jsonl", tmp_path)
    assert invoke("report", tmp_path).exit_code == 0
    published = Path(__file__).parents[2] / "results" / "published" / "zhang-mutex-order"
    for name in ("table.md", "table.csv"):
        assert (tmp_path / name).read_text() == (published / name).read_text()
