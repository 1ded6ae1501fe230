"""Comparing separators from the workbench, with no study."""

import pandas as pd

from listening_test import Workbench
from listening_test.workbench import jobs
from tests.support.folders import write_estimates, write_musdb
from tests.support.listener import show
from tests.support.rig import ROOT
from tests.support.studies import write_noise
from tests.support.workbench import from_file_menu, until


def test_folders_end_in_a_report_although_one_file_is_broken(qapp, qtbot, tmp_path, monkeypatch):
    for song in ("Ana - One", "Bo - Two.5", "Cy - Three"):
        for folder in ("true", "out/mine", "out/yours"):
            for stem in ("vocals", "accompaniment"):
                write_noise(
                    tmp_path / folder / song / f"{stem}.wav",
                    2,
                    8000,
                    subtype="FLOAT" if folder == "true" else "PCM_16",
                )
    (tmp_path / "out/mine/Ana - One/vocals.wav").write_bytes(b"RIFF")
    opened, counts = [], []
    monkeypatch.setattr(
        "listening_test.workbench.comparing.open_outside", lambda _, path: opened.append(path)
    )
    qtbot.addWidget(window := show(Workbench()))
    window.bench.command.progressed.connect(lambda: counts.append(window.count.text()))
    from_file_menu(window, "Compare separators")
    dialog = window.comparing
    dialog.start.click()
    assert dialog.isVisible() and dialog.note.property("role") == "warning"
    dialog.references.setText(str(tmp_path / "true"))
    dialog.estimates.setText(str(tmp_path / "out"))
    dialog.baselines.setText(str(ROOT / "tests/samples/museval"))
    for name, box in dialog.measures.items():
        box.setChecked(name == "mr_stft")
    dialog.start.click()
    until(qtbot, lambda: not window.bench.command.running)
    assert opened == [tmp_path / "comparison" / "report.html"], window.message.text()
    assert " of 12" in counts[-1]
    summary = pd.read_csv(tmp_path / "comparison" / "summary.csv").query("source == 'all'")
    assert {"mr_stft", "sdr_median"} <= set(summary["measure"]) and "ops" not in set(
        summary["measure"]
    )
    assert set(summary["condition"]) == {"mine", "yours", "keen", "dull"}
    failures = summary.query("measure == 'mr_stft'").set_index("condition")["failed"]
    assert failures.to_dict() == {"mine": 1, "yours": 0}


def test_swapped_folders_are_pointed_out_and_can_be_swapped_back(start, qtbot, tmp_path):
    songs = write_musdb(tmp_path / "true", ["one", "two"], seconds=1)
    pattern = "{system}/{song}/{stem}.wav"
    write_estimates(tmp_path / "out", songs, pattern, ["mine", "yours"], {"vocals": "vocals"})
    from_file_menu(window := start(), "Compare separators")
    dialog = window.comparing
    dialog.references.setText(str(tmp_path / "out"))
    dialog.estimates.setText(str(tmp_path / "true"))
    dialog.start.click()
    assert "look swapped" in dialog.note.text() and not window.bench.command.running
    dialog.start.click()
    until(qtbot, lambda: not window.bench.command.running)
    assert dialog.isVisible() and "each song several times" in dialog.note.text(), (
        window.results.log.toPlainText()
    )
    dialog.swap.click()
    assert dialog.references.text().endswith("true") and dialog.estimates.text().endswith("out")


def test_the_time_left_follows_the_pace_since_the_first_step(monkeypatch):
    clock, steps = (
        jobs.TimeLeft(),
        [
            (0, 0, 0),
            (50, 10, 1000),
            (51, 12, 1000),
            (110, 110, 1000),
            (650, 11, 1000),
            (660, 1000, 1000),
        ],
    )
    said = []
    for now, done, total in steps:
        monkeypatch.setattr(jobs.time, "monotonic", lambda now=now: now)
        said.append(clock.words(done, total))
    assert said == [
        "",
        "10 of 1,000",
        "12 of 1,000",
        "110 of 1,000, about 9 min left",
        "11 of 1,000, about 164.8 h left",
        "1,000 of 1,000",
    ]
