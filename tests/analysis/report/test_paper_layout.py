"""The paper's table and figure, as LaTeX and Word set them."""

import io
import json
import re

import docx
import numpy as np
import pytest
from matplotlib.image import imread
from matplotlib.text import Text

from analysis import analyse_by_method, compare_systems, write_comparison_report, write_report
from analysis.report.document import plotting
from analysis.report.latex import escaped, with_letters
from analysis.report.paper.table import Cell, Column, Table, table_in_latex
from analysis.report.paper.word import table_in_word
from analysis.report.standing import standing_of
from analysis.report.standing_figure import PAPER, draw_standing
from protocols import Labels
from protocols.methods import METHODS
from tests.support.campaigns import STEMS, as_scores, campaign
from tests.support.papers import LABEL_OF, LABELS, answers, compiled, complaints, require_latex


@pytest.mark.parametrize("kind", [*METHODS, "peass", "p835", "measures"])
def test_twelve_systems_with_awkward_labels_fit_one_column(tmp_path, kind):
    require_latex()
    rng, said = np.random.default_rng(1), []
    options = {"labels": Labels(LABEL_OF), "notify": said.append}
    if kind == "measures":
        scores = as_scores(campaign(rng, rng.uniform(-2, 12, 12), stems=STEMS))
        write_comparison_report(compare_systems(scores), tmp_path, **options)
    else:
        write_report(analyse_by_method(answers(kind, rng)), tmp_path, **options)
    paper = tmp_path / "paper"
    floats = {"table": r"\input{table}", "figure": r"\includegraphics{figure}"}
    body = "".join(
        rf"\begin{{{k}}}\centering{v}\caption{{A}}\end{{{k}}}" for k, v in floats.items()
    )
    assert not complaints(compiled(paper, body)) and not said
    table = (paper / "table.tex").read_text("utf-8").replace(r"\allowbreak{}", "")
    for label in (r"HT\_Demucs\_ft", r"Band-split R\&D 50\%", "Разделитель №3", r"分離器\_A"):
        assert label in table
    assert r"\textbf{" in table and not re.search(r"\bs\d+\b", table)
    (grid,) = docx.Document(paper / "table.docx").tables
    assert {cell.text for cell in grid.columns[0].cells} >= set(LABELS)
    picture = imread(paper / "figure.png")
    assert picture.shape[1] == pytest.approx(300 * 218 / 72, abs=1)
    assert np.ptp(picture[..., :3], axis=2).max() == 0, "it is not grey"
    assert b"/Type3" not in (paper / "figure.pdf").read_bytes()


def random_table(rng):
    def label(words):
        letters = list("WMmw_&%ilaeoЖШ分βé-")
        return " ".join("".join(rng.choice(letters, rng.integers(1, 22))) for _ in range(words))

    rows, digits = rng.integers(1, 5), rng.choice(["3.91", "−100.0", "1.23e+04"])
    interval = rng.choice(["", "± 0.28", "± 100.0", "[100, 100]"])
    columns = [
        Column(
            label(rng.integers(1, 3)),
            [
                Cell(digits, interval, rng.choice(["", "best", "tied"]), rng.random() < 0.3)
                for _ in range(rows)
            ],
        )
        for _ in range(rng.integers(1, 9))
    ]
    return Table([label(rng.integers(1, 4)) for _ in range(rows)], columns, {1})


@pytest.mark.parametrize("size", ["10pt", "11pt"])
def test_any_table_fits_by_latexs_own_measure(tmp_path, size):
    rng = np.random.default_rng(0)
    tables = [table_in_latex(random_table(rng)) for _ in range(60)]
    tables += [
        table_in_latex(Table(["m" * n], [Column("MOS", [Cell("3.91", "± 0.28", "best")])], set()))
        for n in range(10, 30)
    ]
    # Each kind of layout is among them.
    for sign in (r"\fontsize{9}", r"\fontsize{8}", r"\parbox[t]", r"\parbox[b]", "[t]{@{}r@{}}"):
        assert 0 < sum(sign in table for table in tables) < len(tables), sign
    assert any(table.count("System &") > 1 for table in tables)
    for number, table in enumerate(tables):
        (tmp_path / f"t{number}.tex").write_text(table, "utf-8")
    body = "".join(f"\\noindent\\input{{t{n}}}\\par\\newpage\n" for n in range(len(tables)))
    assert not [line for line in complaints(compiled(tmp_path, body, size)) if "vbox" not in line]


def test_pdflatex_takes_every_letter(tmp_path):
    ranges = ((0x21, 0x7F), (0xA0, 0x250), (0x370, 0x460), (0x2010, 0x2030), (0x1F600, 0x1F602))
    text = " ".join(chr(point) for ends in ranges for point in range(*ends))
    log = compiled(tmp_path, r"\raggedright " + with_letters(escaped(text) + "\n"))
    assert not complaints(log)


def test_a_letter_that_no_font_has_is_reported(tmp_path):
    said, analyses = [], analyse_by_method(answers("abx", np.random.default_rng(0), 1))
    write_report(analyses, tmp_path, labels=Labels({"s0": "a\U00013000"}), notify=said.append)
    assert len(said) == 1 and "\U00013000" in said[0]


@pytest.mark.parametrize("kind", ["mushra", "peass", "ab"])
def test_the_figures_text_is_8_pt_and_inside_it(kind):
    (analysis,) = analyse_by_method(answers(kind, np.random.default_rng(2))).values()
    with plotting():
        figure = draw_standing(standing_of(analysis, Labels(LABEL_OF)), PAPER).figure
        figure.draw_without_rendering()
        texts = [text for text in figure.findobj(Text) if text.get_text() and text.get_visible()]
        boxes = [text.get_window_extent() for text in texts]
    assert {text.get_fontsize() for text in texts} == {8}
    assert all(figure.bbox.padded(1).contains(*corner) for b in boxes for corner in b.corners())
    assert max(box.padded(-1).count_overlaps(boxes) for box in boxes) == 1


def test_the_figure_has_a_box_of_the_grades_for_systems_and_anchors(tmp_path):
    ratings = answers("mushra", np.random.default_rng(3), 2)
    analyses = analyse_by_method(ratings, screen="none")
    standing = standing_of(analyses["mushra"], Labels())
    (ax,) = draw_standing(standing, PAPER).figure.axes
    boxes = next(own for own in ax.collections if type(own).__name__ == "PolyCollection")
    drawn = sorted(boxes.get_paths(), key=lambda path: path.vertices[:, 1].min())
    for name, path in zip(standing.labels, drawn, strict=True):
        grades = np.sort(ratings.loc[ratings["condition"] == name, "score"])
        ends = path.vertices[:, 0].min(), path.vertices[:, 0].max()
        assert ends == (np.median(grades[:20]), np.median(grades[20:]))
    write_report(analyses, tmp_path)
    (section,) = json.loads((tmp_path / ".answer.json").read_bytes())["sections"]
    assert [row["condition"] for row in section["rows"]] == list(standing.labels)
    assert list(standing.labels)[2:] == ["reference", "anchor35"]


def test_words_table_has_the_marks():
    cells = [Cell("3.91", "± 0.28", "best", True), Cell("3.80", "± 0.30", "tied"), Cell()]
    content = table_in_word(Table(["a", "<b>", "c"], [Column("MOS", cells)], {2}), "Caption & all")
    document = docx.Document(io.BytesIO(content))
    rows = [
        [cell.text.replace("\xa0", " ") for cell in row.cells] for row in document.tables[0].rows
    ]
    assert rows == [["System", "MOS"], ["a", "3.91 ± 0.28*"], ["<b>", "3.80 ± 0.30"], ["c", "–"]]
    runs = [cell.paragraphs[0].runs[0] for cell in document.tables[0].columns[1].cells[1:3]]
    assert [(run.bold, run.underline) for run in runs] == [(True, False), (False, True)]
    assert document.paragraphs[0].text == "Caption & all"
