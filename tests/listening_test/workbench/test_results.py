"""The Results page, on a made-up report. The test of a whole study has a real one."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest

from stimuli import prepare_study
from stimuli.preparation.preview import preview_trial
from tests.support.listener import Key, wait
from tests.support.studies import write_study
from tests.support.workbench import click_figure, click_row, column_of, until


def write_report(folder):
    (folder / "paper").mkdir(parents=True, exist_ok=True)
    QImage(1280, 400, QImage.Format.Format_Mono).save(str(folder / "answer.png"))
    rows = [
        {"task": "quality", "condition": name, "label": name, "box": [0, top, 1, top + 0.5]}
        for name, top in (("one", 0), ("two", 0.5))
    ]
    words = {"method": "mushra", "title": "", "sentences": ["<b>one</b> won."], "caption": ""}
    section = words | {"figure": "answer.png", "rows": rows, "cautions": ["L3 disagrees."]}
    files = {
        ".answer.json": json.dumps({"format": 1, "sections": [section]}),
        ".cautions.json": "[]",
        "sounds.csv": "task,trial,condition,mean\nquality,a,two,12.34\nquality,b,two,56\n",
    }
    for name, content in (
        dict.fromkeys(("report.html", "summary.csv", "paper/paper.tex"), "") | files
    ).items():
        (folder / name).write_text(content)


@pytest.fixture
def page(start, tmp_path, monkeypatch):
    """Its `ran` lists the commands, and its `opened` what was handed to other programs."""
    window = start(write_study(tmp_path, 'protocol = "mushra"'))
    page = window.results
    page.ran, page.opened = [], []

    def run(_title, *arguments, then):
        page.ran.append(arguments)
        write_report(tmp_path / "report")
        if "--typeset" in arguments:
            (tmp_path / "report/paper/paper.pdf").touch()
        then()

    monkeypatch.setattr(window.bench, "run", run)
    monkeypatch.setattr(
        "listening_test.workbench.results.page.open_outside", lambda _, at: page.opened.append(at)
    )
    window.pages.setCurrentWidget(page)
    return page


@pytest.mark.parametrize("latex", ["pdflatex", None])
def test_the_papers_button_analyses_only_when_it_must(page, tmp_path, monkeypatch, latex):
    monkeypatch.setattr(shutil, "which", lambda _: latex)
    for _ in range(2):
        page.paper.click()
    assert ["--typeset" in arguments for arguments in page.ran] == [bool(latex)]
    assert page.opened == [tmp_path / "report/paper"] * 2
    assert ("Overleaf" in page.note.text()) == (not latex)
    for count, edit in enumerate(({("labels", "one"): "Mine"}, {("order",): ["two"]}), 2):
        page.bench.edit(edit)
        wait(0)
        assert "Analyse again" in page.note.text()
        page.paper.click()
        assert len(page.ran) == count and "Analyse again" not in page.note.text()


def test_a_latex_that_fails_is_not_said_to_be_missing(page, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: name)
    monkeypatch.setattr(Path, "touch", lambda _: None)
    page.paper.click()
    assert "could not compile" in page.note.text()


def test_an_earlier_releases_report_asks_to_analyse_again(page, tmp_path):
    page.run("Analyse")
    assert page.view.figures and not page.note.isVisible()
    (tmp_path / "report/.answer.json").unlink()
    page.show_study()
    assert "Analyse again" in page.note.text() and not page.view.figures


def test_a_click_or_a_key_plays_that_sound_on_one_stream(page, qtbot, sound_card, tmp_path):
    prepare_study(tmp_path)
    page.run("Analyse")
    bench, listen = page.bench, page.listen
    bench.device = "pulse"

    def hears(trial, name):
        previews, _ = preview_trial(bench.document.file, trial, bench.folders)
        samples = next(own for own in previews if own.name == name).load().samples
        until(
            qtbot,
            lambda: (
                (out := listen.player.output)
                and np.array_equal(out.mixer._current.samples, samples)
            ),
        )
        return listen.player.output

    click_figure(page, "two")
    stream = hears(0, "two")
    assert column_of(listen.trials, 1) == ["12.3", "56.0"]
    QTest.keyClick(page.window().windowHandle(), Key.Key_Up)
    assert hears(0, "one") is stream
    click_row(listen.trials, 1)
    assert hears(1, "one") is stream and column_of(listen.sounds, 1)[:2] == ["", "56.0"]
    QTest.keyClick(page.window().windowHandle(), Key.Key_Space)
    assert not listen.player.output and stream.mixer.silent
    listen.pause.click()
    hears(1, "one")
    page.window().pages.setCurrentIndex(0)
    assert not listen.player.output


def test_the_demo_page_holds_only_what_is_ticked(start, qtbot, tmp_path, monkeypatch):
    window, opened = start(write_study(tmp_path, 'protocol = "mushra"', ("a, live", "b"))), []
    monkeypatch.setattr(
        "listening_test.workbench.results.demo_dialog.open_outside", lambda _, at: opened.append(at)
    )
    window.bench.edit(
        {("labels",): {"one": "Shown system", "two": "Secret system", "b": "Secret song"}}
    )
    window.pages.setCurrentWidget(window.results)
    window.results.demo.click()
    dialog = window.results.dialog
    dialog.trials.tick_all(Qt.CheckState.Unchecked)
    dialog.make.click()
    assert dialog.isVisible() and dialog.fault.text()
    dialog.trials.item(0).setCheckState(Qt.CheckState.Checked)
    dialog.systems.item(1).setCheckState(Qt.CheckState.Unchecked)
    dialog.make.click()
    until(qtbot, lambda: not window.bench.command.running)
    assert opened == [tmp_path / "showcase/index.html"], window.message.text()
    html = opened[0].read_text("utf-8")
    assert "Shown system" in html and "a, live" in html and "Secret" not in html


def test_a_mushra_study_is_screened_by_its_standard_and_cautions_show(page):
    page.run("Analyse")
    assert "itu" in page.ran[0] and "L3 disagrees." in page.view.cautions.text()
