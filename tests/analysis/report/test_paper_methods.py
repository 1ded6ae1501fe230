"""What the paper's methods say of a study whose every setting is known here."""

import random
import re
import shutil

import pytest
from markdown_it import MarkdownIt

from analysis.measures.registry import registered_measures
from analysis.report.paper import prose
from protocols import load_study, mark_sitting, open_session, simulate_listener
from protocols.methods import METHODS, all_protocols
from stimuli import loudness_lufs, prepare_study
from tests.support import outcomes
from tests.support.papers import LABELS, require_latex
from tests.support.studies import write_study

HEAD = """protocol = "mushra"
[audio]
loudness_lufs = -27
align = true
[listening]
training = "complete"
min_listening_s = 0
repeated_trials = 1
[[questionnaire]]
name = "skill"
question = "Your training?"
choices = ["some", "much"]
[[questionnaire]]
name = "who"
"""
PEOPLE = ["zq-ann", "zq-bob", "zq-cyd", "zq-dan", "zq-eve", "zq-pilot", "zq-asleep"]


def rate(study, people, device="Studio DAC"):
    prepared = prepare_study(study)
    sounds, truth = prepared.manifest.sound_records(), {"reference": 1, "one": 0.8, "two": 0.5}
    for number, name in enumerate(people):
        with open_session(prepared.study, sounds, study.parent / "results", name) as session:
            # The file says that a person sat, as the paper leaves out a program's playback.
            session.sitting.simulated = True
            session.set_device(device)
            session.set_volume(-3 - number)
            simulate_listener(session, lambda t, r, c: truth.get(c, 0.2), random.Random(number))
        if name in PEOPLE[-2:]:
            mark_sitting(
                session.sitting, "pilot" if "pilot" in name else "excluded", f"{name} slept"
            )
    return study


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return rate(write_study(tmp_path_factory.mktemp("paper"), HEAD, "abcd", seconds=0.6), PEOPLE)


def methods(command, folder, *arguments):
    command("analyze", *arguments, "-o", folder)
    return (folder / "paper" / "methods.md").read_text("utf-8")


def test_the_methods_state_all_that_is_known_and_no_other_number(study, command, tmp_path):
    text = methods(command, tmp_path, study, "--screen", "itu", "--skip-subject", "zq-eve")
    # 4 listeners rate 5 sounds on 4 pages and one repeat.
    for phrase in (
        "a MUSHRA test (ITU-R BS.1534-3)",
        "4 listeners judged 2 systems, a hidden reference and 2 anchors in 4 trials",
        "which gave 100 ratings",
        "from 0 to 100 (Bad, Poor, Fair, Good, Excellent)",
        "The 4 excerpts lasted 0.6 s, in mono at 22.05 kHz",
        "the reference was brought to a loudness of −27 LUFS (ITU-R BS.1770-4)",
        "constant delay between them was removed",
        "the reference low-passed at 3.5 kHz",
        "the reference low-passed at 7 kHz",
        "they had to hear the sounds",
        "At the end of each part, 1 page came again",
        "with 5 ms fades",
        "median session took 1 min",
        "1 session that piloted the test",
        "1 session that the experimenter excluded **[TO FILL IN: why]**",
        "1 session that the analyst excluded",
        "post-screening rules of ITU-R BS.1534-3; 0 of 4 were excluded",
        "in its desktop application. It played through the output “Studio DAC”",
        "It was −6 to −3 dB",
        "**[TO FILL IN: the headphones or loudspeakers, the room, and the level in dB SPL]**",
        "(Judd, Westfall and Kenny 2017)",
        "(Hochberg 1988) at α = 0.05",
    ):
        assert phrase in text
        text = text.replace(phrase, "")
    assert sum(map(int, re.findall(r"(\d+) answered", text))) == 4
    assert "departed" not in text
    assert not re.search(r"\d", re.sub(r"\d+ answered|listening-test [\w.+]+", "", text)), text
    keys = re.findall(r"@\w+\{(\w+),", (tmp_path / "paper" / "references.bib").read_text("utf-8"))
    assert keys == ["bs1534", "bs1770", "judd2017", "hochberg1988"]
    assert not any(b"zq-" in path.read_bytes() for path in (tmp_path / "paper").iterdir())
    assert "zq-pilot was a pilot" in (tmp_path / "report.html").read_text("utf-8")


def test_what_a_table_does_not_tell_is_a_gap(study, command, tmp_path):
    command("export", study, "-o", tmp_path / "r.csv")
    text = methods(command, tmp_path / "out", tmp_path / "r.csv", "--skip-trial", "d")
    for known in ("LUFS", "0.6 s", "training phase", "low-passed at"):
        assert known not in text
    for asked in ("their length", "how the sounds were matched", "the training", "how the anchors"):
        assert f"[TO FILL IN: {asked}" in text
    assert "leaves out 1 further trial" in text and "not post-screened by its rules" in text


def test_the_settings_are_those_under_which_each_listener_sat(tmp_path, command):
    head = 'protocol = "mushra"\nanchors = []\n[listening]\ntraining = "none"\nloop = false\n'
    study = rate(write_study(tmp_path, head, "a", seconds=0.5), PEOPLE[:2], "zq-ann's earbuds")
    study.write_text(study.read_text().replace('"none"', '"free"'))
    text = methods(command, tmp_path / "out", rate(study, PEOPLE[2:3]))
    assert (
        "For 2 listeners: Listeners first read written instructions. There was no training." in text
    )
    assert re.search("For 1 listener: [^:]* could hear the sounds", text)
    assert "loop" not in text and "earbuds" not in text and "20 sone" in text
    assert "it did not have both low-passed anchors, there was no training and" in text


def test_what_differs_between_tasks_and_trials_is_told(tmp_path, command):
    head = """protocol = "mushra"
    tasks = ["global", { name = "target", checks = false, show_reference = false, systems = "one" }]
    audio = { loudness_lufs = -10 }
    """
    study = write_study(tmp_path, head, "ab", seconds=0.5)
    own = 'name = "b"\nblock = 1\nanchors.anchor35 = "b/other.wav"'
    study.write_text(study.read_text().replace('name = "b"', own))
    text = methods(command, tmp_path / "out", rate(study, PEOPLE[:2]))
    prepared = prepare_study(study)
    loudness = loudness_lufs(prepared.load(trial := prepared.trials["a"], trial.reference))
    assert loudness < -11 and f"then lowered by {-10 - loudness:.1f} dB" in text
    for phrase in (
        "2 anchors in 2 trials for global; and 1 system in 2 trials for target",
        "no hidden reference for target, there was no open reference for target",
        "the reference and the mixture for global; and the sounds and the mixture for target",
        "2 parts in a fixed order, with breaks: global; target",
        "within 2 blocks",
        "the order was not wholly random",
        "how these anchors were made: anchor35",
    ):
        assert phrase in text
    assert "3.5 kHz" not in text
    assert "confirm the levels and the anchors" in methods(
        command, tmp_path / "out", tmp_path / "results"
    )


def test_the_attention_rule_is_told(tmp_path, command):
    head = (
        'protocol = "acr"\nattention = { gold = 3, allowed_misses = 4 }\nweb.ratings_per_sound = 2'
    )
    text = methods(
        command, tmp_path / "o", rate(write_study(tmp_path, head, seconds=0.5), PEOPLE[:2])
    )
    for phrase in ("3 gold items", "2 trapping items", "more than 4 of them", "aim was 2 approved"):
        assert phrase in text


def test_overruling_the_attention_rule_is_told(tmp_path, command):
    study = write_study(tmp_path, outcomes.HEAD)
    for name in "AB":
        outcomes.visit(study, name, "cheats")
    command("mark", study, "A", "--as", "counted", "--reason", "Known to us")
    text = methods(command, tmp_path / "out", study)
    assert "kept 1 listener who had failed it" in text and "1 session that failed the" in text


def test_no_reference_is_claimed_where_there_is_none(tmp_path, command):
    study = write_study(tmp_path, 'protocol = "acr"\naudio.align = true', "a", seconds=0.5)
    study.write_text(re.sub("(?m)^(target|others) .*", "", study.read_text()))
    text = methods(command, tmp_path / "out", rate(study, PEOPLE[:2]))
    assert "the first system in the study was brought" in text
    assert "the reference" not in text and "delay" not in text


def test_a_packed_copy_is_described_as_its_original(study, command, tmp_path):
    copy = shutil.copytree(study.parent, tmp_path / "lab", ignore=shutil.ignore_patterns("results"))
    command("pack", copy, "-o", tmp_path / "booth")
    assert load_study(tmp_path / "booth").study.audio.normalize == "none"
    rate(tmp_path / "booth" / "study.toml", PEOPLE[:1])
    shutil.copytree(tmp_path / "booth" / "results", copy / "results")
    for source in (tmp_path / "booth", copy):
        text = methods(command, tmp_path / "out", source)
        assert "−27 LUFS" in text and "low-passed at 7 kHz" in text and "0.6 s" in text


def test_gaps_that_were_filled_in_are_kept_and_stale_files_go(study, command, tmp_path):
    require_latex()
    label = f"one={LABELS[2]} {LABELS[3]} 5% & more"
    text = methods(command, tmp_path, study, "--typeset", "--label", label, "--title", "A_б & c")
    paper = tmp_path / "paper"
    assert (paper / "paper.pdf").read_bytes().startswith(b"%PDF")
    methods(command, tmp_path, study, "--label", label, "--title", "A_б & c")
    assert (paper / "paper.pdf").exists()
    (paper / "methods.md").write_text(text + "Mine.", "utf-8")
    assert "methods-yours-1.md" in command("analyze", study, "-o", tmp_path).err
    assert (paper / "methods-yours-1.md").read_text("utf-8").endswith("Mine.")
    assert [path.name for path in paper.glob("*yours*")] == ["methods-yours-1.md"]
    assert not (paper / "paper.pdf").exists()


def test_typesetting_needs_latex(study, command, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "pdflatex" in command("analyze", study, "-o", tmp_path, "--typeset", status=1).err


def test_users_words_stay_text_in_markdown():
    for label in (*LABELS, "_a_ **b** [c](d) <i>e</i> &amp; ~~f~~", "1. x", "# y"):
        (_, inline, _) = MarkdownIt().enable("strikethrough").parse(prose.as_markdown(label))
        assert [(own.type, own.content) for own in inline.children] == [("text", label)]


def test_every_declared_work_has_an_entry():
    keys = {own.standard for own in (*METHODS.values(), *all_protocols().values())} - {""}
    keys |= {key for measure in registered_measures() for key in measure.works}
    assert len(keys) > 10 and prose.bibtex(keys).count("\n@") == len(keys)
