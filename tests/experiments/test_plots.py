"""What the plots of a sweep compare, and their files."""

import pytest

from satgen.errors import InputError
from satgen.experiments.plots import plots_of
from satgen.experiments.reports import check_reports, write_reports
from satgen.experiments.table import lay_out
from satgen.experiments.text_tables import to_markdown, to_terminal
from tests.experiments.samples import counted, sweep_of


def timed(model, size, method, seconds, total, order="declared"):
    cell = {"model": model, "parameters": {"N": size}, "method": method, "ordering": order}
    return cell, counted(4, seconds, total_seconds=total, searched=order == "auto")


def plots_by_title(*outcomes):
    return {plot.title: plot for plot in plots_of(*lay_out(sweep_of(*outcomes)))}


def test_orders_are_lines_of_one_plot_also_when_methods_vary():
    ways = [(method, order) for method in ("B-FR", "V-FR") for order in ("declared", "a.order")]
    plots = plots_by_title(*(timed("a", n, m, n + k, 9, o) for k, (m, o) in enumerate(ways) for n in (1, 2)))
    assert list(plots) == ["Solved against time", "a: against N"]
    assert [line[:2] for line in plots["a: against N"].panels[0].lines] == [
        (f"{method}, {order}", [(1, 1 + k), (2, 2 + k)]) for k, (method, order) in enumerate(ways)
    ]
    (solved,) = plots["Solved against time"].panels
    assert (solved.total, len(solved.lines)) == (2, 4)


def test_a_row_with_a_search_changes_neither_the_best_nor_the_plot_of_the_others():
    outcomes = [
        timed(model, size, method, seconds, total, order)
        for model, order in (("given", "declared"), ("found", "auto"))
        for size in (1, 2)
        for method, seconds, total in (("B-FR", 1.0, 9.0), ("V-FR", 2.0, 3.0))
    ]
    text = to_markdown(*lay_out(sweep_of(*outcomes)), [])
    assert "| given | 1 | 4 | 9.00 | **1.00** | 2.00 | 3.00 | 2.00 | 2.00 |" in text
    assert "| found | 1 | 4 | 9.00 | 1.00 | 2.00 | **3.00** | 2.00 | 2.00 |" in text
    assert "least total of its row, or least sec where the row's order is given" in text
    plots = plots_by_title(*outcomes)
    assert plots["given: against N"] == plots_by_title(*outcomes[:4])["given: against N"]
    assert plots["found: against N"].panels[0].y_label == "whole time (s)"


def test_a_row_of_verdicts_names_its_properties():
    verdicts = {"verdicts": {"mutex": True, "queue": 3, "live": None}, "seconds": 1}
    assert "mutex: true, queue: 3, live: ?" in to_terminal(sweep_of(({"task": "check"}, verdicts)))


def test_each_plot_has_files_of_its_own_which_replace_only_pictures(tmp_path):
    sweep = sweep_of(*(timed(model, n, "V-FR", n, 9) for model in ("../a", "A") for n in (1, 2)))
    write_reports(sweep, tmp_path)
    files = {path.name: path.read_bytes() for path in (tmp_path / "plots").iterdir()}
    stems = "Solved-against-time", "a-against-N", "A-against-N-2"
    assert files.keys() == {f"{stem}.{ending}" for stem in stems for ending in ("pdf", "svg")}
    assert files["a-against-N.pdf"].startswith(b"%PDF-") and b"/Type3" not in files["a-against-N.pdf"]
    (notes := tmp_path / "plots" / "A-against-N-2.svg").write_text("My notes.")
    with pytest.raises(InputError, match="is not an SVG picture"):
        write_reports(sweep, tmp_path)
    assert notes.read_text() == "My notes."
    assert (tmp_path / "plots" / "a-against-N.pdf").read_bytes() == files["a-against-N.pdf"]


def test_a_file_in_the_place_of_the_plots_is_refused_before_any_cell_runs(tmp_path):
    (tmp_path / "plots").write_text("My notes.")
    with pytest.raises(InputError, match="no folder"):
        check_reports([], tmp_path)
