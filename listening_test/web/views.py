"""What a browser is told of a sitting. It never holds a condition's or a trial's name."""

from dataclasses import asdict, replace

from listening_test import presentation
from listening_test.presentation import Answer
from listening_test.web.markdown import markdown_tree
from listening_test.web.sounds import EXAMPLE, Sounds
from protocols.record import Sitting
from protocols.results.outcomes import outcome_of
from protocols.sitting.session import Session
from protocols.study.tasks import method_of
from protocols.study.web import WebOptions
from protocols.visit import HEADPHONE_TRIALS, Visit
from stimuli.huggins import BURSTS

Facts = dict[str, object]
_NEXT_WORDS = {"training": "start_rating", "break": "go_on"}
_LAST_WORDS = {
    "failed checks": "failed_text",
    "screened out": "headphones_failed",
    "no consent": "declined_text",
}


def visit_of(sitting: Sitting) -> Visit:
    assert sitting.visit
    return sitting.visit


def view_name(sitting: Sitting) -> str:
    """Changes whenever the listener is shown something else."""
    if visit_of(sitting).declined:
        return "declined"
    is_check = sitting.page.kind == "headphones"
    return f"{sitting.position}" + (f".{len(visit_of(sitting).headphones)}" if is_check else "")


def state(session: Session, sounds: Sounds, known_view: str = "") -> Facts:
    sitting, page = session.sitting, session.page
    words, is_over = sitting.study.words, sitting.finished or visit_of(sitting).has_ended_early
    next_word = "finish_part" if sitting.ends_task else _NEXT_WORDS.get(page.kind, "next")
    facts: Facts = {
        "view": view_name(sitting),
        "place": presentation.whereabouts(sitting),
        "progress": sitting.trials_done(),
        "missing": "" if is_over else session.missing(),
        "remark": words.say("last_trial") if sitting.ends_task else "",
        "next": "" if is_over or page.kind == "headphones" else next_word,
        "canGoBack": session.can_go_back or visit_of(sitting).declined,
        "volumeDb": sitting.volume_db,
        "volumeIsLocked": bool(page.lineups) and session.volume_is_locked,
        **_progress_on_page(session),
    }
    if known_view != facts["view"]:
        upcoming = None if is_over else sounds.delivery(sitting).upcoming(sitting.position)
        facts["page"] = _page(session, sounds) | {"upcoming": upcoming}
    return facts


def _progress_on_page(session: Session) -> Facts:
    sitting, page = session.sitting, session.page
    heard = [
        [sitting.has_heard(slot, place) for slot in range(len(lineup.conditions))]
        for place, lineup in enumerate(page.lineups)
    ]
    slots = range(len(heard[0]) if page.kind == "trial" else 0)
    turns = method_of(session.task).in_turn if slots else ()
    can_rate = bool(slots) and session.can_rate(0, session.task.scale.max)
    if page.kind == "headphones":
        can_rate = sitting.has_heard_to_end(len(visit_of(sitting).headphones))
    return {
        "heard": heard,
        "scores": [session.score(slot) for slot in slots],
        "secondsToGo": [session.seconds_to_go(slot) for slot in slots],
        "ended": [own for own in turns if sitting.has_heard_to_end(own)],
        "canAnswer": can_rate,
    }


def _page(session: Session, sounds: Sounds) -> Facts:
    sitting = session.sitting
    study, say = sitting.study, sitting.study.words.say
    if sitting.finished or visit_of(sitting).has_ended_early:
        return _ending(sitting, sounds.prepared.study.web)
    way_back: Facts = {"note": say("return_advice", code=sounds.keys.return_code(sitting.id))}
    match sitting.page.kind:
        case "consent":
            text = markdown_tree(study.consent or "")
            return {"kind": "consent", "title": say("consent"), "markdown": text}
        case "guidelines":
            text = markdown_tree(presentation.guidelines(sitting, sounds.prepared))
            return {"kind": "reading", "title": say("guidelines"), "markdown": text, **way_back}
        case "questionnaire":
            return _questionnaire(sitting)
        case "headphones":
            return _headphones(sitting)
        case "break":
            return _message(say("break_title"), presentation.break_text(sitting)) | way_back
    return _listening(session, sounds)


def _ending(sitting: Sitting, web: WebOptions) -> Facts:
    """`web` has the study's present codes, so that a wrong one can be corrected."""
    # A pilot gets what a listener would.
    outcome, study = outcome_of(replace(sitting, mark="")).kind, sitting.study
    word = _LAST_WORDS.get(outcome)
    text = study.words.say(word) if word else study.closing or study.words.say("end_text")
    code, link = web.ending(outcome)
    return _message(study.words.say("thanks"), text) | {"code": code, "link": link}


def _message(title: str, text: str) -> Facts:
    return {"kind": "message", "title": title, "text": text}


def _questionnaire(sitting: Sitting) -> Facts:
    say = sitting.study.words.say
    questions = [
        {
            "question": presentation.question_caption(each, sitting.study.words),
            "choices": each.choices,
            "answer": sitting.answers.get(each.name, ""),
        }
        for each in sitting.questions
    ]
    title = say("later_questions" if sitting.page.task else "questionnaire")
    return {"kind": "questions", "title": title, "questions": questions}


def _headphones(sitting: Sitting) -> Facts:
    visit, say = visit_of(sitting), sitting.study.words.say
    attempt, turn = divmod(len(visit.headphones), HEADPHONE_TRIALS)
    hint = "headphones_again" if attempt and not turn else "headphones_hint"
    example = {"name": "headphones_example", "at": f"noise/{EXAMPLE}"}
    answers = [Answer(n, say("noise", number=n + 1), str(n + 1)) for n in range(BURSTS)]
    return {
        "kind": "headphones",
        "title": say("headphones", number=turn + 1, count=HEADPHONE_TRIALS),
        "question": say("headphones_question"),
        "hint": f"{say(hint)} {say('headphones_example_hint')}",
        "lineups": [
            {"hidden": [f"noise/{len(visit.headphones)}"], "open": [example], "outline": None}
        ],
        "labels": ["A"],
        "turns": [0],
        "answers": list(map(asdict, answers)),
        "hasVolume": True,
    }


def _listening(session: Session, sounds: Sounds) -> Facts:
    sitting, page, task = session.sitting, session.page, session.task
    options, is_trial = sitting.study.listening, page.kind == "trial"
    question, hint = presentation.heading(sitting, sounds.trials[page.lineups[0].trial])
    slots = range(max(len(lineup.conditions) for lineup in page.lineups))
    delivery = sounds.delivery(sitting)
    facts: Facts = {
        "kind": "training",
        "question": question,
        "hint": hint,
        "lineups": [delivery.lineup(sitting.position, n) for n in range(len(page.lineups))],
        "labels": list(map(sitting.label, slots)),
        "loops": options.loop,
        "restarts": options.restart_on_switch,
        "hasVolume": not is_trial or options.training == "none",
        "comment": session.comment if is_trial and options.comments else None,
    }
    if not is_trial:
        return facts
    method = method_of(task)
    facts["turns"] = list(method.in_turn)
    if method.view == "categories":
        answers = presentation.categories(task.scale)
        return facts | {"kind": "category", "answers": list(map(asdict, answers))}
    if method.view == "choice":
        answers = presentation.choices(task, sitting.study.words)
        return facts | {"kind": "choice", "answers": list(map(asdict, answers))}
    marks = presentation.marked_scale(task)
    places = {"rules": presentation.rules(marks), "places": presentation.label_places(marks)}
    scale = task.scale.model_dump() | {"steps": task.scale.steps} | places
    facts["sorts"] = options.sorting and method.holds == "many"
    return facts | {"kind": "sliders", "scale": scale, "isNarrow": method.holds != "many"}
