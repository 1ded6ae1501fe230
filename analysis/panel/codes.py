"""Outcomes that would leave a paid listener without a completion code."""

from protocols.study.model import Study
from protocols.support.messages import Message


def missing_codes(study: Study) -> list[str]:
    """Warns of each outcome of a `study` that has no code or link, if the approved get one."""
    web = study.web
    possible = (
        (study.attention, "failed checks", "fail the attention checks", "failed"),
        (web.headphone_check, "screened out", "fail the headphone check", "screened_out"),
        (study.consent or study.consent_file, "no consent", "do not consent", "no_consent"),
    )
    words = "Listeners who {do} get no completion code. Set {key}_code or {key}_url under [web]."
    return [
        Message(words, code="no_completion_code", do=do, key=key)
        for is_on, outcome, do, key in possible
        if is_on and any(web.ending("approved")) and not any(web.ending(outcome))
    ]
