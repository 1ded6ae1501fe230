import pytest

from analysis.panel.codes import missing_codes
from analysis.panel.entries import entries_of
from analysis.status import listener_status
from protocols.results import marks
from protocols.results.read import read_sittings
from protocols.support.errors import InputError, refuse
from tests.support.outcomes import HEAD, everyone, move_back, visit
from tests.support.studies import paper_study, read_rows, write_study


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path, HEAD)


def marked(study):
    return {s.subject for s in read_sittings(study.parent / "results") if s.mark}


def test_status_and_panel_tell_every_outcome(study, tmp_path, command):
    everyone(study)
    out, err = command("status", study, "-o", tmp_path / "status.csv")
    totals = "2 approved, 1 failed checks, 1 screened out, 1 no consent, 1 left, 1 at work."
    assert f"7 listeners: {totals}" in out and "have the 3 wanted" in out and "30 min ago" in out
    assert "for 1 listener" in err and ": thin." in err
    bands = {row["subject"]: row["band"] for row in read_rows(tmp_path / "status.csv")}
    assert "above 8 kHz" in bands.pop("thin") and not any(bands.values())

    out = command("panel", study, "-o", tmp_path / "panel.csv").out
    assert "\np1,p2\n" in out and "cheat (p3): failed checks. Missed" in out
    rows = read_rows(tmp_path / "panel.csv")
    assert list(rows[0])[:4] == ["subject", "outcome", "reason", "minutes"]
    assert (rows[0]["PROLIFIC_PID"], rows[0]["STUDY_ID"]) == ("p1", "'=s")
    assert [row["outcome"] for row in rows[3:5]] == ["at work", "left"]

    study.write_text(study.read_text().replace("[web]", "[web]\nabandoned_after_min = 45"))
    assert "2 at work" in command("status", study).out
    study.write_text("[")
    out, err = command("status", study)
    assert "1 left" in out and "study file has a problem" in err


def test_status_works_if_every_finisher_failed(study, command):
    visit(study, "cheat", "cheats")
    assert "1 failed checks" in command("status", study).out
    assert "Approve (" not in command("panel", study).out


def test_a_study_of_a_low_rate_loses_nothing_at_that_rate(study):
    visit(study, "P1", "begins", rates=(16_000,), rate_hz=16_000)
    visit(study, "P2", "begins", rates=(48_000,), rate_hz=96_000)
    assert listener_status(read_sittings(study.parent / "results"))["band"].tolist() == ["", ""]


def test_a_nights_pause_is_no_work(study):
    sitting = visit(study, "P1")
    for minutes, before_event in ((4, 5), (600, 8), (3, 11)):
        move_back(sitting, minutes, before_event)
    (entry,) = entries_of(read_sittings(sitting.path))
    assert (entry.minutes, entry.paused_minutes) == pytest.approx((7, 600), abs=0.5)


def test_the_list_holds_only_what_can_be_pasted(study, command):
    visit(study, "once", PROLIFIC_PID="p1")
    visit(study, "twice", PROLIFIC_PID="p1")
    visit(study, "two", PROLIFIC_PID="p2,\x1b[2Jp3")
    visit(study, "friend")
    out = command("panel", study).out
    assert "Approve (1):\np1\n" in out and "Approve by hand (2)" in out and "\x1b" not in out
    assert "Several sittings" in command("mark", study, "p1", "--as", "pilot", status=1).err


def test_mark_takes_many_or_none(study, tmp_path, command):
    for subject in ("A", "B", "C d", "E", "F"):
        visit(study, subject, "begins", PROLIFIC_PID=f"pid{subject[0]}")
    assert "'x', 'y'" in command("mark", study, "A,x", "y", "--as", "pilot", status=1).err
    assert "No listener" in command("mark", study, "--as", "pilot", status=1).err
    assert not marked(study)
    command("mark", study, "a, C d,", "pidB", "--as", "pilot")
    assert marked(study) == {"A", "B", "C d"}
    (tmp_path / "ids.txt").write_text("A B\r\n\r\nc D\n", "utf-8-sig")
    command("mark", study, "--from", tmp_path / "ids.txt", "--as", "counted")
    assert not marked(study)


def test_a_full_disk_marks_nobody(study, monkeypatch):
    sittings, write = [visit(study, name, "begins") for name in "AB"], marks.write_text

    def write_one(path, text):
        if path.name.startswith("B"):
            raise refuse("The disk is full.")
        write(path, text)

    monkeypatch.setattr(marks, "write_text", write_one)
    with pytest.raises(InputError):
        marks.mark_sittings(sittings, "pilot")
    assert not marked(study) and not sittings[0].mark


def test_mark_says_when_the_checks_stand(study, command):
    visit(study, "P1", "cheats")
    assert "--reason" in command("mark", study, "P1", "--as", "counted").err
    command("mark", study, "P1", "--as", "counted", "--reason", "Wrote to us")
    assert "Approve (1):\nP1" in command("panel", study).out


def test_an_outcome_without_a_code_is_warned_of():
    def lacking(on=True, **web):
        options = {"attention": on, "consent": "Yes?" if on else None}
        study = paper_study(web={"headphone_check": on, **web}, **options)[0]
        return [warning.fields["key"] for warning in missing_codes(study)]

    assert lacking(completion_code="C") == ["failed", "screened_out", "no_consent"]
    assert lacking(completion_url="https://example.org", failed_code="F", no_consent_code="N") == [
        "screened_out"
    ]
    assert lacking() == lacking(False, completion_code="C") == []


def test_an_exclusion_takes_nobody_off_the_pay_list_in_silence(study, command):
    everyone(study)
    command("mark", study, "thin,cheat", "--as", "excluded", "--reason", "Narrow band")
    by_hand, refused = command("panel", study).out.split("Approve by hand")[1].split("Not approved")
    assert "thin" in by_hand and "cheat" in refused and "thin" not in refused


def test_mark_does_not_call_an_unfinished_listener_counted(study, command):
    visit(study, "P1", "begins")
    out, err = command("mark", study, "P1", "--as", "counted", "--reason", "Kind")
    assert not out and "until they finish" in err
