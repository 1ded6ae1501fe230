import random

import pytest

from protocols.results.export import ratings_table
from protocols.sitting.opening import open_session
from protocols.sitting.simulation import simulate_listener
from protocols.study.file import load_study
from stimuli.preparation.prepare import prepare_study
from tests.support.studies import write_noise

CONFIG = r"""testname: Test: no. 1
testId: first  # a comment
bufferSize: 2048
pages:
    - type: generic
      name: Welcome
      content: Note: listen <b style="color: #f00">well</b>.
        A second line: here. <img src="a.png">
    - type: consent
      content: "I agree: fully"
    - type: volume
      content: >
        Set it: low.
      stimulus: configs/audio/ref.wav
    - type: bs1116
      id: other
    -
      - random
      - type: mushra
        id: 007
        name: "Song" one
        content: <p>Rate: all</p>
        reference: configs\audio\ref.wav
        createAnchor35: true
        enableLooping: True
        switchBack: true
        strict: false
        stimuli:
          no: "configs\audio\a.wav"
          my_anchor: configs/audio/b.wav
      - type: mushra
        id: 007
        reference: configs/audio/ref.wav
        createAnchor35: true
        switchBack: true
        stimuli: {C1: configs/audio/a.wav}
    - type: finish
      content: Bye<br/>now
      questionnaire:
        - type: number
          name: score
          label: Age: in years
          min: 0
        - type: likert
          name: place
          response:
            - value: l
              label: <b>Lab</b>
        - type: long_text
          name: remarks
"""


@pytest.fixture
def convert(tmp_path, command):
    def convert(text=CONFIG, status=0):
        (tmp_path / "configs").mkdir(exist_ok=True)
        (tmp_path / "configs/test.yaml").write_bytes(text.replace("\n", "\r\n").encode())
        study = tmp_path / "ours" / "study.toml"
        return study, command(
            "import-webmushra", tmp_path / "configs/test.yaml", "-o", study, status=status
        ).err

    return convert


def test_every_quirk_converts_and_nothing_is_dropped_silently(convert, command):
    path, said = convert()
    study = load_study(path).study
    assert (study.title, study.anchors, study.closing) == ("Test: no. 1", ("anchor35",), "Bye now")
    assert "Note: listen **well**. A second line: here." in study.guidelines
    assert "Set it: low." in study.guidelines and study.consent == "I agree: fully"
    first, second = study.trials
    assert (first.name, second.name, first.note) == ("007", "007 (2)", '"Song" one: Rate: all')
    assert first.systems == {"no": "../configs/audio/a.wav"} and list(first.anchors) == [
        "my_anchor"
    ]
    options = study.listening
    assert options.shuffle_trials and options.restart_on_switch and options.show_waveform
    assert [(q.name, q.choices) for q in study.questionnaire] == [
        ("score (2)", ()),
        ("place", ("l",)),
        ("remarks", ()),
    ]
    assert study.questionnaire[1].question == "place (l = Lab)"
    assert all(question.required and question.after == "test" for question in study.questionnaire)
    for name in ("bufferSize", "bs1116", "strict", "stimulus", "enableLooping", "img", "min"):
        assert name in said and name in path.read_text("utf-8")
    assert "Audio not found" in said and "no such audio" in command("prepare", path, status=1).err


@pytest.mark.parametrize(
    ("text", "sounds"), [(CONFIG, 7), (CONFIG.replace("35: true", "35: false"), 5)]
)
def test_a_converted_study_prepares_and_runs(convert, tmp_path, text, sounds):
    for name in ("ref", "a", "b"):
        write_noise(tmp_path / "configs/audio" / f"{name}.wav")
    prepared = prepare_study(convert(text)[0])
    records = prepared.manifest.sound_records()
    with open_session(prepared.study, records, tmp_path, "S", simulated=True) as session:
        simulate_listener(session, lambda *_: 0.5, random.Random(0))
    assert session.sitting.finished and len(session.sitting.ratings) == sounds


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "no mushra page"), ("pages:\n  - a: 1\n b: 2", "line 3"), ("pages: [1]", "not a page")],
)
def test_faults_are_named(convert, text, message):
    assert message in convert(text, status=1)[1]


@pytest.mark.parametrize("quote", ["'", '"'])
@pytest.mark.parametrize("second", ["<br>Two.", "Note: two.", "- two"])
def test_quoted_text_may_go_on_without_indentation(convert, quote, second):
    page = f"  - type: generic\n    content: {quote}One.\n    {second}{quote}\n    name: N: a\n"
    trial = "  - type: mushra\n    reference: r.wav\n    stimuli:\n      a: a.wav"
    text = load_study(convert(f"pages:\n{page}{trial}")[0]).study.guidelines
    assert " ".join(text.split()) == "### N: a One. " + second.removeprefix("<br>")


def test_a_test_with_no_reference_has_none_and_is_not_measured(convert, tmp_path, command):
    for name in "ab":
        write_noise(tmp_path / f"{name}.wav")
    page = "  - type: mushra\n    createAnchor35: true\n    stimuli: {A: a.wav, B: b.wav}\n"
    path, said = convert("pages:\n" + page)
    study = prepare_study(path).study
    assert study.conditions(study.trials[0]) == {"A": "system", "B": "system"}
    assert not study.listening.show_reference and "reference" not in study.tasks[0].question
    assert "anchor35: there is no reference" in said
    assert "no true source" in command("measure", path, "-o", tmp_path / "m.csv", status=1).err


def _points(*values):
    return "[" + ", ".join(f"{{value: {value}, label: L{value}}}" for value in values) + "]"


OTHER_PAGES = f"""pages:
  - type: likert_single_stimulus
    id: s1
    stimuli: {{a: a.wav, long: long.wav}}
    response: [{_points(1, 2, 3)}, {_points(20, 10, 0)}]
  - type: paired_comparison
    id: p
    unforced: not sure
    reference: ref.wav
    stimuli: {{a: a.wav}}
  - type: likert_single_stimulus
    id: s2
    stimuli: {{a: a.wav}}
    response: [{_points(1, 2, 3)}, {_points(20, 10, 0)}]
  - type: likert_multi_stimulus
    id: m
    stimuli: {{a: a.wav, anchor: long.wav}}
    response: {_points("few", "many")}
  - type: bs1116
    id: b
    reference: ref.wav
    createAnchor35: true
    stimuli: {{a: a.wav}}
  - type: mushra
    id: q
    reference: ref.wav
    createAnchor35: true
    stimuli: {{a: a.wav}}
  - type: spatial
    id: where
"""


def test_every_other_page_type_converts_prepares_and_runs(convert, tmp_path):
    for name, seconds in (("ref", 1), ("a", 1), ("long", 3)):
        write_noise(tmp_path / f"{name}.wav", seconds)
    path, said = convert(OTHER_PAGES)
    assert all(words in said for words in ("'spatial'", "unforced", "few, many"))
    prepared = prepare_study(path)
    scale = prepared.study.tasks[1].scale
    assert (scale.min, scale.step, scale.labels) == (0, 10, ("L0", "L10", "L20"))
    records = prepared.manifest.sound_records()
    with open_session(prepared.study, records, tmp_path, "S", simulated=True) as session:
        simulate_listener(session, lambda *_: 0.5, random.Random(0))
    table = ratings_table([session.sitting])
    method = table.columns.index("test_method")
    singles = ("s1", "a"), ("s1", "long"), ("s2", "a")
    assert sorted((row[1], row[method], *row[2:4]) for row in table.rows) == [
        ("difference", "abx", "p", "a"),
        *(("impairment", "bs1116", "b", name) for name in ("a", "anchor35")),
        *(("quality", "mushra", "q", name) for name in ("a", "anchor35", "reference")),
        *(("rating", "mushra", "m", name) for name in ("a", "anchor")),
        *((task, "acr", *sound) for task in ("scale 1", "scale 2") for sound in singles),
    ]
