"""Commands that look after a study's listeners."""

import shutil
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from listening_test import events
from listening_test.cli.console import DataDir, StudyArgument, print_table, say, tell
from protocols.support.errors import InputError, counted, listing, refuse
from protocols.support.files import DataFolders, read_text, study_path
from protocols.support.messages import Message

if TYPE_CHECKING:
    from analysis.panel.entries import Entry
    from protocols.study.model import Study

_Table = Annotated[
    Path | None, typer.Option("--output", "-o", help="Also write a .csv, .tsv or .xlsx file.")
]
_WIDE_TERMINAL = 140
_SHOWN = ["subject", "ratings", "due", "finished", "simulated", "dropouts", "screening", "outcome"]


def _study_at(path: Path) -> "Study | None":
    """Results can be looked at without their study file, or while it is being mended."""
    from protocols.study.document import StudyDocument

    if not path.is_file():
        return None
    try:
        file = StudyDocument.open(path).file
        if file.problems:
            raise InputError(*file.problems)
    except InputError as error:
        words = "The study file has a problem, so the results alone are read. {problem}"
        tell(Message(words, code="study_unread", problem=error.problems[0].message))
        return None
    return file.study


def _read(study: Path, data_dir: Path | None) -> "tuple[Study | None, list[Entry]]":
    from analysis.panel.entries import entries_of
    from protocols.results.read import read_sittings

    results = DataFolders.of(study, data_dir).results
    if not results.is_dir() and not study_path(study).is_file():
        raise refuse("There is no such study file.", "Check the path.", study_path(study))
    present = _study_at(study_path(study))
    notices: list[str] = []
    sittings = read_sittings(results, notify=notices.append, skip_unreadable=True)
    entries = entries_of(sittings, present, notify=notices.append)
    for notice in notices:
        tell(Message("{notice}", code="of_files", notice=notice))
    return present, entries


def status(study: StudyArgument, output: _Table = None, data_dir: DataDir = None) -> None:
    """Show each listener's progress and outcome, with the totals and the coverage."""
    from analysis.panel import summary
    from analysis.panel.activity import HOW_MINUTES_ARE_TAKEN
    from analysis.status import status_table
    from analysis.tables import save_table
    from protocols.record import NOT_REPORTED

    present, entries = _read(study, data_dir)
    table = status_table(entries)
    if output:
        save_table(table, output)
    if entries and not events.are_wanted():
        shown = table[_SHOWN].assign(
            minutes=["" if entry.minutes is None else entry.minutes for entry in entries],
            active=[summary.ago(entry.last_active) for entry in entries],
        )
        if sys.stdout.isatty() and shutil.get_terminal_size().columns < _WIDE_TERMINAL:
            # Folded into a few letters each, none of the columns could be read.
            plain = {"simulated": False, "dropouts": NOT_REPORTED}
            idle = [name for name, value in plain.items() if (shown[name] == value).all()]
            shown = shown.drop(columns=["finished", *idle])
        print_table(list(shown), shown.itertuples(index=False))
        print()
    say(summary.totals(entries))
    if present:
        say(summary.coverage(entries, present))
    if pace := summary.pace(entries):
        say(pace)
    if entries:
        last = summary.ago(max(entry.last_active for entry in entries))
        say(f"The last step was {last}. {HOW_MINUTES_ARE_TAKEN}")
    for note in filter(None, (summary.cut_bands(entries), *table["panel_note"].unique())):
        tell(note)
    for caution in table.attrs["cautions"] if events.are_wanted() else ():
        tell(caution)


def panel(study: StudyArgument, output: _Table = None, data_dir: DataDir = None) -> None:
    """List whom to approve, for pasting into Prolific, and why not the others."""
    from analysis.panel import summary
    from analysis.panel.activity import HOW_MINUTES_ARE_TAKEN
    from analysis.panel.approvals import approvals_of
    from analysis.panel.entries import write_entries

    entries = _read(study, data_dir)[1]
    if output:
        write_entries(entries, output)
        tell(f"Wrote {counted(len(entries), 'listener')} to {output}. {HOW_MINUTES_ARE_TAKEN}")
    if cut := summary.cut_bands(entries):
        tell(cut)
    found = approvals_of(entries)
    say(summary.totals(entries))
    if found.ids:
        words = "\nApprove ({count}):\n{ids}"
        say(Message(words, code="approve", count=len(found.ids), ids=",".join(found.ids)))
    for heading, lines in (("Approve by hand", found.by_hand), ("Not approved", found.others)):
        if lines:
            words = "\n".join([f"{heading} ({len(lines)}):", *lines])
            say(Message("\n{words}", code="not_listed", words=words))


class Marking(StrEnum):
    pilot = "pilot"
    excluded = "excluded"
    counted = "counted"


def mark(
    study: StudyArgument,
    subject: Annotated[
        list[str] | None,
        typer.Argument(help="The listeners, as `status` names them. Commas may part them."),
    ] = None,
    *,
    marking: Annotated[Marking, typer.Option("--as", case_sensitive=False, help="The mark.")],
    id_file: Annotated[
        Path | None, typer.Option("--from", help="A text file of IDs, by lines or commas.")
    ] = None,
    reason: Annotated[str, typer.Option(help="For the report. An exclusion needs one.")] = "",
    data_dir: DataDir = None,
) -> None:
    """Set sittings aside as pilots or as excluded, or count them again."""
    from analysis.panel.naming import sittings_named
    from protocols.record import Mark
    from protocols.results.marks import mark_sittings
    from protocols.results.outcomes import outcome_of, set_aside_as
    from protocols.results.read import read_sittings

    typed = [*(subject or ())]
    if id_file:
        typed += read_text(id_file, limit_mb=1, notify=tell).splitlines()
    results = DataFolders.of(study, data_dir).results
    everyone = read_sittings(results, notify=tell, skip_unreadable=True)
    chosen = sittings_named(everyone, typed, results)
    marks: dict[Marking, Mark] = {Marking.pilot: "pilot", Marking.excluded: "excluded"}
    mark_sittings(list(chosen.values()), marks.get(marking, ""), reason)
    failing = [name for name, own in chosen.items() if outcome_of(own).kind == "failed checks"]
    states = dict(zip((own.id for own in everyone), set_aside_as(everyone), strict=True))
    unfinished = [name for name, own in chosen.items() if states[own.id][0] == "unfinished"]
    if unfinished:
        tell(f"The ratings of {listing(unfinished)} do not count until they finish.")
    for name in (name for name in chosen if name not in (*failing, *unfinished)):
        print(f"{name} is now {'a ' if marking == Marking.pilot else ''}{marking.value}.")
    if failing:
        words = "The failed checks of {names} stand. To overrule them, give {@reason}."
        tell(Message(words, names=listing(failing)))
