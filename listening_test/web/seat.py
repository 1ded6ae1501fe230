"""One sitting while it is being served. Its methods block, and run one at a time."""

import asyncio
import re
import secrets
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from listening_test.web import messages
from listening_test.web.limits import sitting_allowance
from listening_test.web.refusal import Refusal
from listening_test.web.sounds import Sounds
from listening_test.web.steps import Referee
from listening_test.web.views import Facts, state, view_name, visit_of
from protocols.record import Sitting, SoundKey, SoundRecord
from protocols.sitting.opening import resume_visit
from protocols.sitting.session import Session
from protocols.support.errors import InputError, Notify

# The first that fits counts, since each browser also names its ancestors.
_BROWSERS = {"Edg": "Edge", "OPR": "Opera", "SamsungBrowser": "Samsung Internet"}
_BROWSERS |= {"Firefox": "Firefox", "FxiOS": "Firefox", "CriOS": "Chrome", "Chrome": "Chrome"}
_BROWSERS |= {"Version": "Safari"}
_SYSTEMS = {"Android": "Android", "iPhone": "iOS", "iPad": "iOS", "Windows": "Windows"}
_SYSTEMS |= {"CrOS": "ChromeOS", "Macintosh": "macOS", "Linux": "Linux"}


def browser_name(agent: str) -> str:
    """Coarse enough to tell no person from another."""
    versions = (
        (n, re.search(rf"{mark}\w{{0,3}}/(\d{{1,4}})", agent)) for mark, n in _BROWSERS.items()
    )
    browser = next((f"{name} {found[1]}" for name, found in versions if found), "Another browser")
    return browser + next((f" on {name}" for mark, name in _SYSTEMS.items() if mark in agent), "")


class Seat:
    def __init__(
        self,
        path: Path,
        subject: str,
        sounds: Sounds,
        records: Mapping[SoundKey, SoundRecord],
        notify: Notify,
    ) -> None:
        self._path, self._subject, self._sounds, self._records = path, subject, sounds, records
        self._notify = notify
        self.turn = asyncio.Lock()
        self.allowance, self.downloads = sitting_allowance(), 0
        self.used_at = time.monotonic()
        self._open: tuple[Session, Referee] | None = None

    @property
    def live(self) -> Sitting | None:
        """None while its file is closed."""
        return opened[0].sitting if (opened := self._open) else None

    def _opened(self) -> tuple[Session, Referee]:
        if self._open is None:
            session = resume_visit(self._path, self._subject, self._records, self._notify)
            try:
                self._open = session, Referee(session, self._sounds)
            finally:
                if self._open is None:
                    session.close()
        return self._open

    def sitting(self) -> Sitting:
        return self._opened()[0].sitting

    def open_tab(self, opening: messages.Opening, agent: str) -> Facts:
        """From now on, the steps of any other tab are refused."""
        session, tab = self._opened()[0], secrets.token_hex(8)
        sitting, rate_hz = session.sitting, self._sounds.rate_hz
        if not sitting.finished:
            browser, output_hz = browser_name(agent), opening.output_rate_hz
            visit = visit_of(sitting)
            with session.saving_once():
                session.log("resume" if visit.tab else "start")
                session.set_visit(
                    replace(visit, tab=tab, last_step=0, browser=browser, output_rate_hz=output_hz)
                )
                bits = self._sounds.prepared.study.web.bit_depth
                rates = {"rate_hz": rate_hz, "output_rate_hz": output_hz, "bit_depth": bits}
                session.set_device(browser, host_api="Web Audio", **rates)
                self._log_resampling(session)
        # The last step may still be waiting for the disk.
        session.save()
        words = sitting.study.words.model_dump()
        facts = {"tab": tab, "words": words, "language": sitting.study.language}
        code = self._sounds.keys.return_code(sitting.id)
        return facts | {"returnCode": code, "state": state(session, self._sounds)}

    def _log_resampling(self, session: Session) -> None:
        to_hz = self._sounds.rate_hz
        for name in dict.fromkeys(trial for trial, _ in session.sitting.sounds):
            if (from_hz := self._sounds.prepared.trials[name].rate_hz) != to_hz:
                session.log("resample", trial=name, from_hz=from_hz, to_hz=to_hz)

    def take(self, batch: messages.Steps) -> Facts:
        """Answers only once all is on the disk. A step that comes again is not taken again."""
        session, referee = self._opened()
        sitting, refused = session.sitting, []
        if not batch.tab or batch.tab != visit_of(sitting).tab:
            raise Refusal("elsewhere")
        with session.saving_once():
            for each in batch.steps:
                if each.number <= visit_of(sitting).last_step:
                    continue
                try:
                    if each.view != view_name(sitting):
                        raise ValueError("The page has turned.")
                    referee.take(messages.STEP.validate_python(each.step))
                except ValueError as error:
                    if isinstance(error, InputError):
                        raise
                    refused.append(each.number)
                session.set_visit(replace(visit_of(sitting), last_step=each.number))
        return {"refused": refused, "state": state(session, self._sounds, batch.view)}

    def close(self) -> None:
        opened, self._open = self._open, None
        if opened:
            opened[0].close()
