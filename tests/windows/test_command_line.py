"""The command in a process of its own, with Windows' rules for quotes and code pages."""

import os
import subprocess
import sys

from tests.support.sittings import simulate
from tests.support.studies import paper_study, read_rows


def run(line, folder):
    environment = {
        k: v for k, v in os.environ.items() if k not in ("PYTHONIOENCODING", "PYTHONUTF8")
    }
    command = f'"{sys.executable}" -m listening_test {line}'
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )


def test_a_folder_as_powershell_completes_it(tmp_path):
    simulate(*paper_study(1, protocol="mushra"), tmp_path / "test 2/results", "P1")
    (tmp_path / "test 2/study.toml").touch()
    done = run(r'export ".\test 2\" -o "Сеть  Б.csv" --data-dir ".\test 2\"', tmp_path)
    assert "to Сеть  Б.csv" in done.stdout, done.stderr
    assert read_rows(tmp_path / "Сеть  Б.csv")[0]["subject"] == "P1"


def test_patterns_are_expanded_without_a_shell_and_a_suggestion_keeps_its_letters(tmp_path):
    rows = [
        f"{who},{song},{system},{10 * n + 3 * m + k}"
        for n, system in enumerate("АБВ")
        for m, song in enumerate(("x", "y"))
        for k, who in enumerate(("p", "q", "r", "s"))
    ]
    (tmp_path / "Оценки.csv").write_text("\n".join(["Кто,Песня,Сеть,Балл", *rows]), "utf-8")
    done = run("analyze *.csv -o report", tmp_path)
    assert "Сеть" in done.stderr.partition("The command that confirms it")[2], done.stderr
