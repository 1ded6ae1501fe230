"""Studies whose tasks differ in their methods, systems and trials."""

import pytest

from protocols import InputError, load_study
from protocols.results.export import study_ratings
from protocols.sitting.plan import make_plan
from protocols.study.document import StudyDocument
from protocols.study.edits import entry_edits, moved_column, tasks_following
from protocols.study.model import Study
from stimuli.preparation.prepare import RatedSoundsError, prepare_study
from tests.support.sittings import rated
from tests.support.studies import write_noise, write_study


def test_a_subset_of_trials_leaves_no_task_empty():
    trials = [{"name": f"t{n}", "systems": {"a": "", "bc"[n == 0]: ""}} for n in range(6)]
    tasks = [{"name": "all"}, {"name": "rare", "systems": "c"}]
    listening = {"trials_per_listener": 2}
    study = Study(protocol="acr", tasks=tasks, trials=trials, listening=listening)
    for seed in range(20):
        pages = [page for page in make_plan(study, seed) if page.kind == "trial"]
        assert [page.task for page in pages] == ["all"] * 6 + ["rare"]


@pytest.mark.parametrize(
    ("head", "in_trial", "message"),
    [
        ('protocol = "p835"', 'target = "x"\ntasks = "overall"', "Name all of them"),
        ('protocol = "ab"', "", "or set show_reference = false"),
        ('tasks = [{ method = "acr" }]', 'target = "x"', 'set protocol = "acr"'),
        ('protocol = "mos"\ntasks = [{ name = "n", per_listener = 1 }]', "", "'mos' is not"),
        ('protocol = "acr"', "allow_tie = true", r"under \[\[tasks\]\]"),
    ],
)
def test_one_mistake_gets_one_remedy(tmp_path, head, in_trial, message):
    (study := tmp_path / "s.toml").write_text(
        f'{head}\n[[trials]]\nname = "t"\nsystems = {{ a = "a", b = "b" }}\n{in_trial}'
    )
    with pytest.raises(InputError, match=message) as error:
        load_study(study)
    assert len(error.value.problems) == 1


def test_a_task_whose_method_has_changed_is_never_pooled(tmp_path):
    rated(write_study(tmp_path, 'protocol = "dcr"\ntasks = ["quality"]'), "pilot", pilot=True)
    rated(write_study(tmp_path, 'protocol = "acr"'), "P2")
    rated(study := write_study(tmp_path, 'protocol = "mushra"\nanchors = "anchor35"'), "P1")
    assert {row[:2] for row in study_ratings(study).rows} == {
        ("pilot", "quality (dcr)"),
        ("P2", "quality"),
        ("P1", "quality (mushra)"),
    }


def test_a_shown_sound_is_kept_like_a_rated_one(tmp_path):
    study = write_study(tmp_path, 'protocol = "ab"', trials="a")
    study.write_text(study.read_text() + '[trials.shown]\nvoice = "voice.wav"')
    write_noise(tmp_path / "voice.wav")
    rated(study)
    write_noise(tmp_path / "voice.wav", 2)
    with pytest.raises(RatedSoundsError, match="a/voice"):
        prepare_study(study)
    assert prepare_study(study, accept_changes=True).rendered == ("a",)


def test_what_names_a_system_or_a_task_follows_it(tmp_path):
    head = """protocol = "acr"
tasks = [{ name = "first", systems = ["ONE", "two", "three"] }, "second"]
questionnaire = [{ name = "ease", after = "First" }]"""
    path = write_study(tmp_path, head, trials="a", systems=("one", "two", "three"))
    path.write_text(path.read_text().replace("others", 'tasks = ["first", "second"]\nothers'))
    document = StudyDocument.open(path)
    study = document.file.study
    moves = {("systems", "one"): ("systems", "uno"), ("systems", "two"): None}
    edits = dict(tasks_following(study, moves))
    for old, new in moves.items():
        edits |= moved_column(study, old, new)
    moved = document.parsed(document.text_with(edits))
    assert not moved.problems and moved.study.tasks[0].systems == ("uno", "three")
    renamed = study.tasks[0].model_copy(update={"name": "new"})
    file = document.parsed(document.text_with(entry_edits(document, "tasks", 0, renamed)))
    assert not file.problems and file.study.trials[0].tasks == ("new", "second")
    file = document.parsed(document.text_with(entry_edits(document, "tasks", 1, None)))
    assert not file.problems and file.study.trials[0].tasks == ("first",)
