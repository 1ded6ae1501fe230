from tests.support.sittings import simulate
from tests.support.studies import paper_study


def test_status_says_yes_and_no_and_gives_the_panels_note_once(tmp_path, command):
    study, sounds = paper_study(trials=1)
    for subject in ("P1", "P2", "P3"):
        simulate(study, sounds, tmp_path / "results", subject)
    out, err = command("status", tmp_path)
    assert [line.split()[3:5] for line in out.splitlines()[2:5]] == [["yes", "yes"]] * 3
    assert (out + err).count("a panel of 3 is too small") == 1 and "True" not in out
    assert "no such study" in command("status", tmp_path / "absent" / "x.toml", status=1).err
