"""A made-up panel, written as each tool and each kind of spreadsheet would hold it."""

import csv
import json
import statistics
from dataclasses import dataclass
from itertools import product

LISTENERS = (
    [f"L{n:02}" for n in range(1, 13)],
    [f"rater {n}" for n in range(1, 13)],
    [str(n) for n in range(101, 113)],
    ["fox", "owl", "elk", "bee", "yak", "emu", "ant", "cod", "eel", "gnu", "hen", "jay"],
)
TRIALS = (
    [f"song{n}" for n in range(1, 6)],
    ["rock", "jazz", "pop", "folk", "soul"],
    ["007", "012", "094", "130", "188"],
)
CONDITIONS = (
    ["reference", "sysA", "sysB", "anchor35", "sysC"],
    ["demucs", "spleeter", "umx", "ref", "tasnet"],
    ["unet", "lstm", "nmf", "rpca", "repet"],
    ["method_a", "method_b", "method_c", "method_d", "method_e"],
)


@dataclass
class Panel:
    listeners: list
    trials: list
    conditions: list
    scores: dict
    top: int

    @property
    def sounds(self):
        return list(product(self.trials, self.conditions))

    def cell(self, *key):
        return self.scores.get(key, "")


def made_up_panel(rng, gaps=True):
    names = [
        rng.choice(family)[: rng.randint(least, len(family[0]))]
        for family, least in ((LISTENERS, 3), (TRIALS, 2), (CONDITIONS, 2))
    ]
    low, top = rng.choice([(0, 100), (0, 100), (1, 5)])
    level = {c: 1 if c.startswith("ref") else rng.uniform(0.15, 0.85) for c in names[2]}
    absent, scores = rng.choice([0, 0, 0.08]) * gaps, {}
    for key in product(*names):
        # The first listener and the first sound are whole, which fixes the order of the names.
        if key[0] == names[0][0] or key[1:] == (names[1][0], names[2][0]) or rng.random() >= absent:
            share = min(1, max(0, rng.gauss(level[key[2]], 0.12)))
            scores[key] = round(low + share * (top - low))
    return Panel(*names, scores, top)


def _summary(function, places):
    def column(rng, rows, cells):
        numbers = [[cell for cell in row if cell != ""] for row in cells]
        return [round(function(row), places) if len(row) > 1 else "" for row in numbers]

    return column


def _by_row_label(low, high):
    def column(rng, rows, cells):
        values = {}
        return [values.setdefault(row[0], rng.randint(low, high)) for row in rows]

    return column


def _drawn(low, high):
    return lambda rng, rows, cells: [rng.randint(low, high) for _ in rows]


def _error(row):
    return 1.96 * statistics.stdev(row) / len(row) ** 0.5


# Each has its usual names, and one that says nothing.
DISTRACTORS = (
    (["age", "Your age?", "Alter", "x"], _by_row_label(18, 70)),
    (["time", "Duration (s)", "rating_time", "Dauer"], _drawn(10, 95)),
    (["time_ms", "t"], _drawn(4000, 90_000)),
    (["index", "#", "k"], lambda rng, rows, cells: range(1, len(rows) + 1)),
    (["Progress", "version", "fs"], lambda rng, rows, cells: [rng.choice([3, 100])] * len(rows)),
    (["mean", "MOS", "DMOS", "score", "overall", "M"], _summary(statistics.mean, 2)),
    (["avg", "Ø"], _summary(statistics.mean, 0)),
    (["std", "SD", "σ"], _summary(statistics.stdev, 2)),
    (["ci95", "±", "err"], _summary(_error, 3)),
    (["upper", "hi"], _summary(lambda row: statistics.mean(row) + _error(row), 2)),
    (["median", "mid"], _summary(statistics.median, 1)),
    (["best", "top"], _summary(max, 0)),
    (["total", "Σ"], _summary(sum, 0)),
)


def with_distractors(rng, labels, rows, names, cells):
    before, after = [], []
    for titles, column in rng.sample(DISTRACTORS, rng.randint(0, 4)):
        rng.choice([before, after, after]).append([rng.choice(titles), *column(rng, rows, cells)])
    body = zip([labels, *rows], [names, *cells], strict=True)
    return [
        [*start, *(c[n] for c in before), *ratings, *(c[n] for c in after)]
        for n, (start, ratings) in enumerate(body)
    ]


def long(rng, panel):
    rows = [list(key) for key in panel.scores]
    labels = [
        rng.choice(n) for n in (["listener", "Hörer"], ["song", "Stück"], ["system", "Verfahren"])
    ]
    extra = [[rng.randint(10, 95), n] for n in range(len(rows))]
    scores = [
        [*row, score, *more]
        for row, score, more in zip(rows, panel.scores.values(), extra, strict=True)
    ]
    return [[*labels, rng.choice(["score", "MOS", "Urteil"]), "time", "id"], *scores]


def long_with_file_names(rng, panel):
    form = rng.choice(["{t}_{c}.wav", "{c}_{t}.wav", "{c}/{t}.flac"])
    rows = [[who, form.format(t=t, c=c), score] for (who, t, c), score in panel.scores.items()]
    return [["listener", rng.choice(["stimulus", "clip", "file"]), "score"], *rows]


def column_per_listener(rng, panel):
    cells = [[panel.cell(who, *sound) for who in panel.listeners] for sound in panel.sounds]
    return with_distractors(rng, ["item", "system"], panel.sounds, panel.listeners, cells)


def column_per_condition(rng, panel):
    rows = list(product(panel.listeners, panel.trials))
    cells = [[panel.cell(*row, c) for c in panel.conditions] for row in rows]
    labels = [rng.choice(["listener", "name", "Hörer"]), rng.choice(["song", "Stück"])]
    return with_distractors(rng, labels, rows, panel.conditions, cells)


def column_per_trial(rng, panel):
    rows = list(product(panel.listeners, panel.conditions))
    cells = [[panel.cell(who, t, c) for t in panel.trials] for who, c in rows]
    return with_distractors(rng, ["listener", "system"], rows, panel.trials, cells)


def _by_listener(panel):
    return [[panel.cell(who, *sound) for sound in panel.sounds] for who in panel.listeners]


def column_per_sound(rng, panel):
    form = rng.choice(["{t}_{c}", "{c}-{t}.wav", "{t} [{c}]"])
    names = [form.format(t=t, c=c) for t, c in panel.sounds]
    label = rng.choice(["participant", "Timestamp"])
    return with_distractors(
        rng, [label], [[w] for w in panel.listeners], names, _by_listener(panel)
    )


def two_header_rows(rng, panel):
    above = ["", *(t if c == panel.conditions[0] else "" for t, c in panel.sounds)]
    rows = [[who, *row] for who, row in zip(panel.listeners, _by_listener(panel), strict=True)]
    return [*[above] * rng.randint(0, 1), ["listener", *(c for _, c in panel.sounds)], *rows]


def slots(rng, panel):
    count, rows, cells = len(panel.listeners), [], []
    who, what = rng.choice([("subject_rating_{}", "rating_{}"), ("rater{}", "score{}")])
    for sound in panel.sounds:
        raters = [w for w in rng.sample(panel.listeners, count) if (w, *sound) in panel.scores]
        raters += [""] * (count - len(raters))
        rows.append([*sound, *raters])
        cells.append([panel.cell(rater, *sound) for rater in raters])
    labels = ["trial_id", "model_name", *map(who.format, range(count))]
    return with_distractors(rng, labels, rows, [*map(what.format, range(count))], cells)


def slots_in_order_of_hearing(rng, panel):
    rows, count = [], len(panel.conditions)
    for who, trial in product(panel.listeners, panel.trials):
        order = rng.sample(panel.conditions, count)
        rows.append([who, trial, *(cell for c in order for cell in (c, panel.cell(who, trial, c)))])
    stems = rng.choice([("system_", "rating_"), ("stimulus", "Answer.q")])
    return [["listener", "item", *(f"{stem}{n}" for n in range(count) for stem in stems)], *rows]


def lists(rng, panel):
    rows = [["signal", "condition", "ratings", "participant_ids"]]
    for sound in panel.sounds:
        raters = [who for who in panel.listeners if (who, *sound) in panel.scores]
        rows.append([*sound, [float(panel.cell(who, *sound)) for who in raters], raters])
    return rows


def _webmushra(rng, panel, tail, ending):
    """Questions may come or go after the header was written."""
    questions = rng.choice([[], ["name"], ["name", "age"], ["age", "Rating", "name"]])
    changed, change = rng.randint(1, 15), rng.choice([1, 2, -1] if questions else [1])
    rows, times = [["session_test_id", *questions, "trial_id", *tail]], {}
    for (who, trial, condition), score in panel.scores.items():
        number = panel.listeners.index(who)
        answers = [{"name": who, "age": 20 + number, "Rating": 4}[q] for q in questions]
        if number >= changed:
            answers = [*answers, *["yes", 7][:change]] if change > 0 else answers[:-1]
        time = times.setdefault((who, trial), rng.randint(2000, 90_000))
        rows.append(["test", *answers, trial, *ending(condition, score, time)])
    width = max(map(len, rows)) * rng.randint(0, 1)
    return [row + [""] * (width - len(row)) for row in rows]


def webmushra(rng, panel):
    tail = ["rating_stimulus", "rating_score", "rating_time", "rating_comment"]
    return _webmushra(rng, panel, tail, lambda *row: [*row, rng.choice(["", "", "ok, 2", "12"])])


def likert(rng, panel):
    tail = ["stimuli_rating", "stimuli", "rating_time"]
    return _webmushra(rng, panel, tail, lambda c, score, time: [f" {score} ", c, time + score])


def pymushra(rng, panel):
    rows = [
        {"questionaire_uuid": who, "questionaire_age": 30, "wm_id": t, "wm_type": "mushra"}
        | {"responses_stimulus": c, "responses_score": score, "responses_time": 4100}
        for (who, t, c), score in panel.scores.items()
    ]
    other = {"wm_id": "check", "wm_type": "likert_single_stimulus", "responses_stimulusRating": 3}
    rows.append(rows[0] | other | {"responses_score": None})
    if rng.random() < 0.5:
        return {"r.json": json.dumps(rows)}
    names = rng.sample(list(rows[-1]), len(rows[-1]))
    return [names, *([row.get(name) for name in names] for row in rows)]


def golisten(rng, panel):
    form, is_timed = rng.choice(["{t}_{c}.wav", "{c}.wav", "{c}-{t}.wav"]), rng.randint(0, 1)
    columns = [["", "Name", "", *panel.listeners], ["", "Date", "", *["2025-01-01"] * 12]]
    columns.append(["", "Your age?", "", *range(30, 42)])
    for trial in panel.trials:
        for c in panel.conditions:
            title = f"{trial} rating" if c == panel.conditions[0] else ""
            cells = [panel.cell(who, trial, c) for who in panel.listeners]
            columns.append(["", title, form.format(t=trial, c=c), *cells])
        columns += [["", "Time (s)", "", *range(50, 62)]] * is_timed
    tags, titles, files, *rows = map(list, zip(*columns, strict=False))
    if rng.random() < 0.5:
        return [["Tags", *tags[1:]], titles, files, *rows]
    return [["", "Sound filename", *files[2:]], *[titles] * rng.randint(0, 1), *rows]


def qualtrics(rng, panel):
    own = ["StartDate", "Status", "Progress", "Duration (in seconds)", "Finished", "ResponseId"]
    ids = [f"Q{panel.trials.index(t) + 2}_{panel.conditions.index(c) + 1}" for t, c in panel.sounds]
    texts = [f"Please rate {t} - {c}" for t, c in panel.sounds]
    rows = [[*own, "Q1", *ids, "Q9_Page Submit"]]
    if rng.random() < 0.6:
        rows.append([*own[:-1], "Response ID", "How old are you?", *texts, "Timing - Page Submit"])
        rows += [[json.dumps({"ImportId": name}) for name in rows[0]]] * rng.randint(0, 1)
    rows.append(["2025-01-01", 1, 100, 9, 1, "R_preview", 20, *[1] * len(ids), 3.5])
    for who, cells in zip(panel.listeners, _by_listener(panel), strict=True):
        about = ["2025-01-02", 0, 100, rng.randint(60, 99), 1, who, rng.randint(18, 70)]
        rows.append([*about, *cells, rng.uniform(5, 50)])
    return rows


def beaqlejs(rng, panel):
    files = {"notes.txt": "Run in the spring."}
    for number, who in enumerate(panel.listeners):
        pages = [
            {"TestID": t, "Runtime": 4000}
            | {
                "rating": {
                    c: panel.cell(who, t, c)
                    for c in panel.conditions
                    if (who, t, c) in panel.scores
                }
            }
            for t in panel.trials
        ]
        files[f"{number:02}.txt"] = json.dumps([*pages, {"TestID": "unheard"}, {"UserName": who}])
    return files


def waet(rng, panel):
    form, files = (
        rng.choice(["{t}/{c}.wav", "{c}_{t}.wav"]),
        {"save-0.xml": '<waetresult key="0"/>'},
    )
    for number, who in enumerate(panel.listeners):
        pages = "".join(
            f'<page ref="{t}" state="complete"><audioelement ref="o" type="outside-reference"/>'
            + "".join(
                f'<audioelement ref="{t}{c}" type="normal" url="{form.format(t=t, c=c)}">'
                f"<value>{panel.scores.get((who, t, c), -100) / 100:g}</value></audioelement>"
                for c in panel.conditions
            )
            + "</page>"
            for t in panel.trials
        )
        setup = '<waet><setup interface="MUSHRA"/><page id="p"/></waet>'
        survey = '<survey><surveyresult ref="age"><response>30</response></surveyresult></survey>'
        files[f"save-{number:02}a.xml"] = (
            f'<waetresult key="{who}">{setup}{survey}{pages}</waetresult>'
        )
    return files


SHAPES = (
    long, long_with_file_names, column_per_listener, column_per_condition, column_per_trial,
    column_per_sound, two_header_rows, slots, lists, webmushra, likert, pymushra, golisten,
    qualtrics, beaqlejs, waet, slots_in_order_of_hearing,
)  # fmt: skip


def written(content, folder, separator=","):
    """The path to read: a table's file, a lone file, or the folder of several."""
    folder.mkdir(exist_ok=True)
    if isinstance(content, list):
        with (folder / "r.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, delimiter=separator).writerows(content)
        return folder / "r.csv"
    for name, text in content.items():
        (folder / name).write_text(text, "utf-8")
    return folder if len(content) > 1 else folder / name
