"""A newcomer's first minutes: the purpose, the place to save in, and Help."""

from importlib.metadata import version
from itertools import product
from pathlib import Path
from types import SimpleNamespace

from PySide6.QtCore import QMimeData, QUrl
from PySide6.QtWidgets import QFileDialog

from listening_test.workbench.help import HelpWindow
from protocols.methods import all_protocols
from tests.support.listener import wait
from tests.support.studies import write_noise
from tests.support.workbench import choose


def songs(folder):
    """Without other sources, so that `init` would not choose the default protocol."""
    for song in "abc":
        for name in ("reference", "one", "two"):
            write_noise(folder / song / f"{name}.wav", 4, 8000)
    return folder


def test_folders_lead_to_a_purpose_with_the_minutes_that_it_then_takes(start, tmp_path):
    window = start()
    design, first = window.design, window.design.start
    example = first.minutes["peass"].text()
    window.bench.open(songs(tmp_path / "songs"))
    wait(0)
    assert first.isVisible() and "your 3 trials" in first.basis.text()
    assert first.minutes["peass"].text() not in (example, first.minutes["mushra"].text())
    assert not any(choice.isChecked() for choice in first.purposes.values())
    assert not first.go_on.isEnabled() and not window.run.isEnabled()
    window.bench.edit({("anchors",): ["anchor70"]})
    for name in all_protocols():
        promised = first.minutes[name].text()
        first.purposes[name].click()
        wait(0)
        assert window.bench.study.protocol == name and promised in design.summary.text()
        assert window.bench.study.anchors == tuple(all_protocols()[name].anchors)
    first.go_on.click()
    assert design.table.isVisible() and window.run.isEnabled()
    design.purpose.click()
    assert first.isVisible()


def test_a_purpose_that_was_chosen_first_stays_even_if_it_is_the_default(start, tmp_path):
    window = start()
    window.design.start.purposes["peass"].click()
    window.bench.open(songs(tmp_path / "songs"))
    wait(0)
    assert window.bench.study.protocol == "peass" and window.design.table.isVisible()


def test_saving_starts_in_an_empty_folder_away_from_the_audio(start, tmp_path, monkeypatch):
    window, offered = start(), []
    window.bench.open(songs(tmp_path / "songs"))
    (tmp_path / "songs-study").mkdir()

    def cancel(_parent, _title, name, _kinds):
        offered.append((Path(name), Path(name).parent.is_dir()))
        return "", ""

    monkeypatch.setattr(QFileDialog, "getSaveFileName", cancel)
    assert not window.save()
    assert offered == [(tmp_path / "songs-study-2/study.toml", True)]
    assert not (tmp_path / "songs-study-2").exists()
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *given: (given[2], ""))
    assert window.save() and offered[0][0].exists() and not window.bench.problems


def test_help_has_the_steps_the_words_and_the_version(start):
    window = start()
    for entry, words in (
        ("From folders", window.results.paper.text()),
        ("What the words", "Sone."),
        ("About", version("listening-test")),
    ):
        choose(window.menuBar().actions()[-1].menu(), entry)
        (shown,) = window.findChildren(HelpWindow)
        assert shown.isVisible() and words in shown.topics.currentWidget().toPlainText()


def test_separators_that_lie_apart_can_be_dropped_together(start, qtbot, tmp_path):
    for song, stem in product(
        "ab", ("corpus/{}/vocals", "corpus/{}/drums", "x/{}/vocals", "y/{}/vocals")
    ):
        write_noise(tmp_path / f"{stem.format(song)}.wav", 1, 8000)
    window, dropped = start(), QMimeData()
    window.design.start.purposes["ab"].click()
    dropped.setUrls([QUrl.fromLocalFile(tmp_path / name) for name in ("x", "corpus", "y")])
    window.dropEvent(SimpleNamespace(mimeData=lambda: dropped))
    dialog = window.design.dialog
    dialog.folder.setText(str(tmp_path / "corpus"))
    dialog.look()
    qtbot.waitUntil(dialog.add.isEnabled, timeout=30_000)
    assert dialog.summary.text().startswith("2 trials and 2 systems.")
    dialog.estimates.setText(str(tmp_path / "x"))
    dialog.look()
    qtbot.waitUntil(lambda: "add another" in dialog.summary.text(), timeout=30_000)
    assert not dialog.add.isEnabled()
