import re

import pytest
import typer

from listening_test.cli.main import app

COMMANDS = typer.main.get_command(app).commands


def test_commands_are_grouped_by_user_with_whole_summaries(command):
    text = " ".join(command("--help").out.split())
    assert re.search(r"For the listener: run .* For the analyst: analyze ", text)
    for name, each in COMMANDS.items():
        assert f"{name} {each.help}" in text


@pytest.mark.parametrize("name", COMMANDS)
def test_help_names_no_python_type(command, name):
    text = command(name, "--help").out
    assert not re.search(r"<[a-zA-Z]|list\[|[{}]", text)
    assert all(flag in text for p in COMMANDS[name].params for flag in p.opts if flag[0] == "-")


def test_values_are_named_by_what_to_type(command):
    text = command("analyze", "--help").out
    for part in ("INPUTS...", "-o, --output FOLDER", "--between TEXT", "--screen mahalanobis|itu"):
        assert part in text
    assert "--other FILE" in command("measure", "--help").out
