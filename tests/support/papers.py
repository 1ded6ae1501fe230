"""Results of every method with awkward labels, and LaTeX to set them with."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd

from analysis import tidy_ratings
from protocols.support.errors import ignore
from tests.conftest import require
from tests.support import choices

LABELS = [
    *("HT_Demucs_ft", "Band-split R&D 50%", "Разделитель №3", "分離器_A", "β-VAE & ΔNet"),
    *("Ours (w/o 100% aug_v2)", "음원 분리 #2", "Łódź_Mąka ~ $5", "Διαχωριστής {1}"),
    *("mel_band_roformer_ep_3005", "[a] <b> ^c | \\d", '(x) "y" -- `z` *'),
]
LABEL_OF = {f"s{n}": label for n, label in enumerate(LABELS)}


def sliders(rng, means, listeners=8, trials=5, tasks=("quality",), kept=1.0):
    truth = {**{f"s{n}": mean for n, mean in enumerate(means)}, "reference": 99, "anchor35": 15}
    names = (
        [f"L{n}" for n in range(listeners)],
        tasks,
        [f"t{n}" for n in range(trials)],
        list(truth),
    )
    table = pd.MultiIndex.from_product(names, names=["subject", "task", "trial", "condition"])
    table = table.to_frame(index=False)
    sounds = table.groupby(["task", "trial", "condition"]).ngroup()
    noise = rng.normal(0, 5, sounds.max() + 1)[sounds] + rng.normal(0, 9, len(table))
    scores = table["condition"].map(truth) + noise * np.where(
        table["condition"] == "reference", 0.1, 1
    )
    table["score"] = scores.clip(0, 100).round()
    return tidy_ratings(table[rng.random(len(table)) < kept], notify=ignore)


def answers(kind, rng, systems=12, **sizes):
    """Simulated answers of a method, or of a protocol with several tasks."""

    def spread(low, high):
        return list(rng.uniform(low, high, systems))

    sizes = {"listeners": 8, "trials": 5} | sizes
    if kind in ("mushra", "peass"):
        tasks = ("global", "target", "interference", "artifacts") if kind == "peass" else ("q",)
        return sliders(rng, spread(20, 90), tasks=tasks, **sizes)
    if kind in ("acr", "dcr", "p835"):
        table = choices.categories(
            rng, spread(1.5, 4.5), tasks=3 if kind == "p835" else 1, **{"kept": 1} | sizes
        )
        return table.assign(test_method="dcr") if kind == "dcr" else table
    make, ends = {
        "ab": (choices.preferences, (-1.5, 1.5)),
        "abx": (choices.rounds, (0.45, 0.95)),
        "bs1116": (choices.grades, (0.3, 1)),
        "ccr": (choices.comparisons, (-2, 2)),
    }[kind]
    return make(rng, spread(*ends), **sizes)


def require_latex():
    require(shutil.which("pdflatex"), "pdflatex is not installed")


def compiled(folder, body, options="10pt"):
    """Sets it in ACL's two columns, the narrowest in common use, and returns LaTeX's log."""
    require_latex()
    (folder / "test.tex").write_text(
        f"\\documentclass[twocolumn,{options}]{{article}}\\usepackage{{booktabs,graphicx}}\n"
        "\\textwidth=455pt\\columnsep=17pt\\textheight=650pt\\topmargin=-40pt\\oddsidemargin=0pt\n"
        f"\\begin{{document}}\n{body}\n\\end{{document}}\n",
        "utf-8",
    )
    run = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "test"], cwd=folder, capture_output=True
    )
    log = (folder / "test.log").read_text("utf-8", "replace")
    assert not run.returncode, re.findall("(?m)^!.*\n.*\n.*", log)[:3]
    return log


def complaints(log):
    return re.findall(r"(?m)^(?:Overfull|Missing character|LaTeX Warning: Float too large).*", log)
