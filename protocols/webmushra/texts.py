"""From webMUSHRA's pages without sound to guidelines, consent, closing words and questions."""

import re
from typing import Any

from markdownify import markdownify

from protocols.study.columns import RESERVED_COLUMNS
from protocols.study.model import AFTER_THE_TEST
from protocols.support.errors import Notify, listing
from protocols.support.files import fold
from protocols.webmushra.pages import Options, entries

TEXT_KINDS = ("generic", "consent", "volume", "finish")


def unique(name: str, taken: set[str]) -> str:
    name = " ".join(name.split())[:150]
    free, number = name, 1
    while fold(free) in taken:
        number += 1
        free = f"{name} ({number})"
    taken.add(fold(free))
    return free


def plain(html: str) -> str:
    text = markdownify(
        html, convert=["br", "p", "li"], escape_underscores=False, escape_asterisks=False
    )
    return " ".join(text.split())


def _choices(question: str, responses: list[Options]) -> dict[str, Any]:
    """The values are stored, as in webMUSHRA. The question explains those that have a label."""
    labels = {}
    for response in responses:
        label = plain(response.text("label"))
        labels[" ".join(response.text("value").split()) or label] = label
    labels.pop("", None)
    key = "; ".join(
        f"{value} = {label}"
        for value, label in labels.items()
        if label and fold(label) != fold(value)
    )
    return {"choices": list(labels)} | ({"question": f"{question} ({key})"} if key else {})


def texts_of(pages: list[Options], test_pages: list[Options], drop: Notify) -> dict[str, str]:
    texts: dict[str, list[str]] = {"guidelines": [], "consent": [], "closing": []}
    seen, tests = 0, set(map(id, test_pages))
    for page in pages:
        seen += id(page) in tests
        if page.kind not in TEXT_KINDS:
            continue
        name, content = page.text("name"), page.text("content")
        if media := re.findall(r"<(img|audio|video|script|iframe)\b", content, re.IGNORECASE):
            drop(f"{page.label}: the element {listing(sorted(set(media)))}.")
        if page.kind == "finish" or (page.kind == "generic" and seen == len(test_pages)):
            texts["closing"].append(plain(content) or name)
            continue
        if page.kind == "consent" and page.flag("mustConsent", True) is False:
            drop(f"{page.label}: mustConsent is always true.")
        if seen:
            drop(f"{page.label}: its place; it comes before the trials.")
        body = markdownify(content, strip=["img"], heading_style="ATX").strip()
        heading = f"### {plain(name)}\n\n" if name else ""
        texts["consent" if page.kind == "consent" else "guidelines"].append(heading + body)
    return {key: "\n\n".join(parts) for key, parts in texts.items() if any(parts)}


def questions_of(
    pages: list[Options], reserved: tuple[str, ...], drop: Notify
) -> list[dict[str, Any]]:
    questions, taken = [], {*RESERVED_COLUMNS, *reserved}
    for page in (page for page in pages if page.kind == "finish"):
        items = page.take("questionnaire") or []
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            drop(f"{page.label}: a questionnaire that is not a list of questions.")
            continue
        for item in entries(items):
            name = unique(item.text("name") or "answer", taken)
            question: dict[str, Any] = {"name": name, "question": plain(item.text("label"))}
            if responses := entries(item.take("response")):
                question |= _choices(question["question"] or name, responses)
            question["after"] = AFTER_THE_TEST
            if item.kind == "number":
                drop(f"{page.label}, question {name}: any text is accepted.")
            if item.flag("optional"):
                question["required"] = False
            if unused := item.unused():
                drop(f"{page.label}, question {name}: the option {listing(unused)}.")
            questions.append(question)
    return questions
