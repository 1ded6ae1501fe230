"""Qualtrics' export: a row for each response, under the columns' ids and perhaps their texts."""

import re
from collections import Counter, defaultdict

import pandas as pd

from analysis.ratings.columns import find_column, plain
from analysis.ratings.names import own_parts
from analysis.ratings.patterns import are_items_and_systems
from analysis.ratings.source import Source
from analysis.ratings.vocabulary import is_task, without_ending, word_set
from analysis.ratings.wide.table import Labels, rating_columns, read_labelled, read_wide
from analysis.ratings.wide.verdicts import Sounds
from analysis.tables import BLOCK, Grid, is_numeric
from protocols.support.errors import counted, listing
from protocols.support.messages import Message

_OWN_COLUMNS = word_set(
    "startdate enddate status ipaddress progress durationinseconds finished recordeddate "
    "recipientlastname recipientfirstname recipientemail externalreference externaldatareference "
    "locationlatitude locationlongitude distributionchannel userlanguage"
)
_NOT_AN_ANSWER = re.compile(
    r".*_(First Click|Last Click|Page Submit|Click Count|TEXT|Browser|Version|Resolution"
    r"|Operating System|DO(_.*)?)|Q_.*|SC\d+",
    re.IGNORECASE,
)
_CHOICE = re.compile(r"(.+)_(\d+)")
_DEFAULT_ID = re.compile(r"(\d+_)?Q\d+(\.\d+)?", re.IGNORECASE)
_NOT_REAL = re.compile(r"1|2|8|9|12|17|.*(preview|test|spam).*", re.IGNORECASE)
_LONGEST_TITLE = 40


def wrote(grid: Grid) -> bool:
    names = set(map(plain, grid.rows[0][1]))
    return "responseid" in names and len(names & _OWN_COLUMNS) >= 3


def read(grid: Grid, source: Source) -> pd.DataFrame:
    table = grid.table(0, source.notify).drop(columns=BLOCK)
    named = {plain(column): column for column in table}
    are_headers = table[named["responseid"]].head(2).map(plain)
    texts = table.iloc[0].str.replace(" – ", " - ") if are_headers.iloc[0] == "responseid" else None
    table = table.drop(are_headers.index[are_headers.str.contains("^responseid$|^importid")])
    table = _real_responses(table, named, source)
    listener = source.options.columns.get("subject") or named["responseid"]
    mapping = {"subject": find_column(list(table.columns), listener, source.path)}
    own = [c for c in table if plain(c) in _OWN_COLUMNS or _NOT_AN_ANSWER.fullmatch(c)]
    own = [c for c in own if c not in mapping.values() and not source.is_rating(c)]
    source.tell(f"Qualtrics' own columns were left out: {listing(own, 20)}.")
    # As a number, the column would be judged as a question.
    words = {"1": "true", "0": "false"}
    finished = {"finished": table[named["finished"]].replace(words)} if "finished" in named else {}
    table = table.drop(columns=[c for c in own if not source.is_attribute(c)]).assign(**finished)
    sounds = _sounds([c for c in table if c not in mapping.values()], texts, source)
    alone = [c for c in table if c not in sounds and is_numeric(table[c])]
    if len(alone) >= len(sounds):
        return read_wide(
            table.rename(columns=_short_texts(alone, texts)), mapping, source, "Qualtrics"
        )
    rated = rating_columns(table, mapping, source, sounds)
    if not rated:
        remedy = Message("If the ratings are words, give their order with {@words}.")
        raise source.refuse("No question of this Qualtrics file holds ratings.", remedy)
    sounds = {column: sounds.get(column, (column, column)) for column in rated}
    _check_questions_are_alike(sounds, source)
    return read_labelled(table, _labels(sounds, source), mapping, source, "Qualtrics")


def _short_texts(columns: list[str], texts: pd.Series | None) -> dict[str, str]:
    """Where a question holds one sound, its text may name it."""
    own = {c: texts[c] for c in columns if texts is not None and _DEFAULT_ID.fullmatch(c)}
    uses = Counter(own.values())
    return {
        c: text
        for c, text in own.items()
        if uses[text] == 1 and 0 < len(text) <= 2 * _LONGEST_TITLE
    }


def _real_responses(table: pd.DataFrame, named: dict[str, str], source: Source) -> pd.DataFrame:
    if (
        "status" in named
        and (unreal := table[named["status"]].map(_NOT_REAL.fullmatch).notna()).any()
    ):
        source.tell(
            f"{counted(unreal.sum(), 'response')} left out as previews, tests or spam, by their "
            f"Status: line {listing(table.index[unreal])}."
        )
        table = table[~unreal]
    if table.empty:
        remedy = "To count previews, delete the column Status."
        raise source.refuse("This Qualtrics file has no real response.", remedy)
    return table


def _sounds(columns: list[str], texts: pd.Series | None, source: Source) -> Sounds:
    """Returns the question and the choice of each column of a slider or a matrix."""
    grouped = defaultdict(list)
    for column in columns:
        if found := _CHOICE.fullmatch(column):
            has_choice = texts is not None and " - " in texts[column]
            if has_choice or _DEFAULT_ID.fullmatch(found[1]):
                grouped[found[1]].append(column)
    questions = {question: own for question, own in grouped.items() if len(own) > 1}
    titles = _titles(questions, texts)
    sounds: dict[str, tuple[str, str]] = {}
    for question, own in questions.items():
        numbers = [column.rpartition("_")[2] for column in own]
        labels = numbers if texts is None else _choices([texts[column] for column in own])
        labels = labels if all(labels) and len(set(labels)) == len(own) else numbers
        sounds |= {c: (titles[question], label) for c, label in zip(own, labels, strict=True)}
    if sounds and all(label.isdigit() for _, label in sounds.values()):
        source.tell(
            "the conditions are the choices' numbers. That is right only if a number is the same "
            "system in every question."
        )
    return sounds


def _choices(texts: list[str]) -> list[str]:
    stem = texts[0]
    while stem and not all(text.startswith(stem + " - ") for text in texts):
        stem = stem.rpartition(" - ")[0]
    return [without_ending(text.removeprefix(stem + " - ").strip()) for text in texts]


def _titles(questions: dict[str, list[str]], texts: pd.Series | None) -> dict[str, str]:
    """A title is the part of a question's text that is its own if short, and otherwise its id."""
    titles = {question: question for question in questions}
    if texts is not None:
        stems = {q: texts[own[0]].rpartition(" - ")[0] for q, own in questions.items()}
        usual = Counter(map(len, questions.values())).most_common(1)
        alike = [q for q in questions if len(questions[q]) == usual[0][0]]
        short = own_parts([stems[question] for question in alike]) if len(alike) > 1 else []
        if len(set(short)) == len(alike) and all(0 < len(s) <= _LONGEST_TITLE for s in short):
            titles |= dict(zip(alike, short, strict=True))
    return titles


def _check_questions_are_alike(sounds: Sounds, source: Source) -> None:
    """A matrix about the listener has other rows than the trials have."""
    choices = defaultdict(set)
    for question, choice in sounds.values():
        choices[question].add(choice)
    (usual, count), *_ = Counter(map(frozenset, choices.values())).most_common(1)
    are_numbers = all(choice.isdigit() for choice in usual)
    odd = [
        column
        for column, (question, _) in sounds.items()
        if (choices[question] != usual if are_numbers else not choices[question] & usual)
        and (count > 1 or are_numbers)
        and not source.is_rating(column)
    ]
    if odd:
        cause = f"The questions of {listing(odd)} have other choices than the rest."
        otherwise = Message("If they hold ratings, give them as {@rating_columns}.")
        raise source.ask(cause, otherwise, attributes=tuple(odd))


def _labels(sounds: Sounds, source: Source) -> Labels:
    questions, choices = ({pair[side] for pair in sounds.values()} for side in (0, 1))
    if source.options.pattern or all(map(is_task, choices)):
        return {column: {"condition": " - ".join(pair)} for column, pair in sounds.items()}
    are_swapped = are_items_and_systems(choices, questions)
    parts = ("condition", "trial") if are_swapped else ("trial", "condition")
    return {column: dict(zip(parts, pair, strict=True)) for column, pair in sounds.items()}
