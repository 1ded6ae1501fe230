"""webMUSHRA writes its header once. Rows shift when the questionnaire changes after that."""

import re

from analysis.ratings.columns import plain
from analysis.ratings.source import Source
from protocols.support.errors import counted

Row = tuple[int, list[str]]
_ANSWERS = "shifted answers"


def _filled(cells: list[str]) -> list[str]:
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def _shape(cell: str) -> str:
    return re.sub(r"[^\W\d_]+( [^\W\d_]+)*", "a", re.sub(r"\d+", "9", cell))


def _shift(cells: list[str], names: list[str], header_width: int) -> int:
    """From the place of the page's time, after which there is at most a comment."""
    time = next(i for i in reversed(range(len(names))) if names[i].endswith("time"))
    last = len(_filled(cells)) - 1
    # A spreadsheet pads every row to the longest.
    shifts = [] if header_width > len(names) else [len(cells) - header_width]
    shifts += [last - time - comment for comment in range(len(names) - time)]

    def fits(shift: int) -> bool:
        at = time + shift
        if not 2 <= at < len(cells) or not cells[at].isdigit():
            return False
        is_score = re.fullmatch(r"100|\d\d?([.,]\d+)?|NA|", cells[at - 1])
        return bool(is_score) or not names[time - 1].endswith("score")

    return next(filter(fits, shifts), 0)


def _placed(answers: list[str], shapes: list[set[str]]) -> list[str]:
    """The answers whose question is the same wherever the others were added or taken away."""
    width, change = len(shapes), len(answers) - len(shapes)
    ways = [
        [*answers[:at], *[""] * -change, *answers[at + max(0, change) :]]
        for at in range(1, min(width, len(answers)) + 1)
    ]
    fits = [sum(_shape(a) in s for a, s in zip(way, shapes, strict=True)) for way in ways]
    best = [way for way, fit in zip(ways, fits, strict=True) if fit == max(fits)]
    return [c[0] if len(set(c)) == 1 else "" for c in zip(*best, strict=True)] or [""] * width


def realigned(rows: list[Row], source: Source) -> list[Row]:
    """The first row is the header. Likert pages with another number of scales get new columns."""
    (first, header), body = rows[0], rows[1:]
    names = list(map(plain, _filled(header)))
    if not any(name.endswith("time") for name in names[-2:]):
        return rows
    trial = names.index("trialid")
    shifts = {line: _shift(cells, names, len(header)) for line, cells in body}
    if not any(shifts.values()):
        return rows
    usual = [[*cells, *[""] * len(names)] for line, cells in body if not shifts[line]]
    trials = {cells[trial] for cells in usual}
    shapes = [{_shape(cells[index]) for cells in usual} for index in range(trial)]
    scales = sum(name.startswith("stimulirating") for name in names)
    ratings = {cell for cells in usual for cell in cells[trial + 1 : trial + 1 + scales]}
    records, moved = [], []
    for line, cells in body:
        shift, columns = shifts[line], _filled(header)
        if shift and scales and _has_other_scales(cells, trial, shift, scales, trials, ratings):
            own = [f"stimuli_rating {n + 1} of {scales + shift}" for n in range(scales + shift)]
            columns = [*columns[: trial + 1], *own, *columns[trial + 1 + scales :]]
        elif shift:
            answers = cells[: trial + shift]
            cells = [" | ".join(answers[1:]), *_placed(answers, shapes), *cells[trial + shift :]]
            columns = [_ANSWERS, *columns]
            moved.append(line)
        if any(cells[len(columns) :]):
            cause = f"The row has {len(cells)} cells and the header {len(names)}."
            raise source.refuse(cause, "Correct it.", f"line {line}")
        records.append((line, dict(zip(_numbered(columns), cells, strict=False))))
    if moved:
        source.tell(
            f"the questionnaire changed after the header was written, which shifts "
            f"{counted(len(moved), 'row')} from line {moved[0]} on. Their "
            f"ratings were put back in place, and their answers are in {_ANSWERS!r}."
        )
    old = _numbered(_filled(header))
    new = [key for key in dict.fromkeys(k for _, r in records for k in r) if key not in old]
    # What comes before the trial tells submissions apart.
    keys = [*old[:trial], *(k for k in new if k[0] == _ANSWERS), *old[trial:]]
    keys += [key for key in new if key not in keys]
    table = [(line, [record.get(key, "") for key in keys]) for line, record in records]
    return [(first, [name for name, _ in keys]), *table]


def _numbered(columns: list[str]) -> list[tuple[str, int]]:
    """Questions may share a name."""
    return [(name, columns[:index].count(name)) for index, name in enumerate(columns)]


def _has_other_scales(
    cells: list[str], trial: int, shift: int, scales: int, trials: set[str], ratings: set[str]
) -> bool:
    if scales + shift < 1 or (cells[trial + shift] in trials and cells[trial] not in trials):
        return False
    if shift < 0:
        return cells[trial] not in ratings
    return cells[trial + shift] in ratings or cells[trial + shift].isdigit()
