"""docs/python.md: its example runs as written, and its tables list exactly the public names."""

import ast
import re
from importlib import import_module

import pytest

from tests.support.interface import PACKAGES
from tests.support.rig import ROOT

PAGE = (ROOT / "docs" / "python.md").read_text("utf-8")
CODE = "\n".join(re.findall(r"^```python\n(.*?)^```$", PAGE, re.MULTILINE | re.DOTALL))


def test_the_example_goes_from_simulated_ratings_to_a_predictor(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(compile(CODE, "docs/python.md", "exec"), made := {})
    ratings, fit = made["ratings"], made["fit"]
    assert len(ratings) == 12 * 4 * 8 and ratings["simulated"].all()
    assert "simulated" in fit.model.description
    rated = made["result"].summary.set_index("condition")["mean"]
    assert rated.idxmax() == "reference"
    held_out = fit.performance.set_index(["scheme", "against", "sounds"])["accuracy"]
    assert held_out["trial", "mean", "all"] > 0.7
    predicted = made["predicted"].groupby("condition")["predicted_global"].mean()
    assert set(predicted.nlargest(2).index) == {"wiener", "binary-mask"}
    assert predicted.to_dict() == pytest.approx(rated[predicted.index].to_dict(), abs=10)


def test_the_example_imports_only_from_the_front_doors():
    nodes = list(ast.walk(ast.parse(CODE)))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    assert "analysis" in modules and modules <= {*PACKAGES, "pathlib"}


@pytest.mark.parametrize("package", PACKAGES)
def test_the_tables_list_each_public_name_once(package):
    section = PAGE.split(f"### `{package}`\n")[1].split("\n#")[0]
    cells = [line.split("|")[2] for line in section.splitlines() if line.startswith("|")]
    listed = re.findall(r"`([^`]+)`", " ".join(cells))
    assert sorted(listed) == sorted(import_module(package).__all__)
