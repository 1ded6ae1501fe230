"""What listeners have rated, and so must stay as it is. Pilots and simulations lock nothing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from protocols.record import Sitting, guidelines_edition
from protocols.study.guidelines import LATEST_EDITION
from protocols.study.model import Study, Trial

SameAudio = Callable[[Trial, Trial], bool]
"""Whether two versions of a trial have files of the same content in the same places."""

_SETTINGS = {
    "protocol": "the protocol",
    "language": "the language",
    "seed": "the seed",
    "anchors": "the anchors",
    "anchor_settings": "the anchors' parameters",
    "oracles": "the oracles",
    "audio": "how the sounds are made",
    "listening": "how listeners hear the sounds",
    "attention": "the attention checks",
}
_OF_A_TRIAL = ("excerpt_s", "seed", "practice", "block", "attention", "expected")
# It must be able to follow the trials that are added.
_FREE = ("listening", "trials_per_listener")


@dataclass(frozen=True)
class Locks:
    listeners: int = 0
    trials: frozenset[str] = frozenset()
    """Those of any listener's pages, since an unfinished listener must be able to resume."""
    tasks: frozenset[str] = frozenset()
    questions: frozenset[str] = frozenset()
    """Their names must stay, as they head the columns of the answers."""
    rated: Study | None = None
    """The latest listener's settings. A return to them is always allowed."""
    conditions: frozenset[str] = frozenset()
    """Those of any listener's pages. Other systems may come and go."""
    guidelines_edition: int = LATEST_EDITION

    @classmethod
    def of(cls, sittings: Sequence[Sitting]) -> "Locks":
        real = [sitting for sitting in sittings if sitting.binds_the_design]
        return cls(
            len(real),
            frozenset(trial for sitting in real for trial, _ in sitting.sounds),
            frozenset(s.pages[page].task for s in real for page, _ in s.ratings),
            frozenset(name for s in real for name, answer in s.answers.items() if answer),
            real[-1].study if real else None,
            frozenset(condition for sitting in real for _, condition in sitting.sounds),
            guidelines_edition(sittings),
        )

    def holds(self, *key: str) -> bool:
        """Whether a setting is locked, such as ("audio", "align")."""
        return bool(self.listeners) and key[0] in _SETTINGS and key != _FREE

    def broken_by(self, present: Study, edited: Study, same_audio: SameAudio) -> list[str]:
        """What would differ between earlier and later listeners, in words."""
        if self.rated is None:
            return []
        changes = [
            words
            for key, words in _SETTINGS.items()
            if _setting(edited, key) not in (_setting(present, key), _setting(self.rated, key))
        ]
        tasks = {task.name: task for task in edited.tasks}
        changes += [
            f"the task {task.name}"
            for task in present.tasks
            if task.name in self.tasks and tasks.get(task.name) not in (task, *self.rated.tasks)
        ]
        answered = self.questions & {question.name for question in present.questionnaire}
        lost = answered - {question.name for question in edited.questionnaire}
        changes += [f"the name of the question {name}" for name in sorted(lost)]
        trials = {trial.name: trial for trial in edited.trials}
        # Of two trials with one name, the first is the rated one.
        for trial in {
            t.name: t for t in reversed(present.trials) if t.name in self.trials
        }.values():
            if trial not in edited.trials and not _sounds_alike(
                trial, self._rated_part(trial, trials.get(trial.name)), same_audio
            ):
                changes.append(f"the trial {trial.name}")
        return changes

    def _rated_part(self, trial: Trial, edited: Trial | None) -> Trial | None:
        """The edited trial, as if no system had been added and no unrated one changed."""
        # Without a target, the first system sets the others' rate and gain.
        if edited is None or (
            trial.target is None and [*edited.systems][:1] != [*trial.systems][:1]
        ):
            return edited and edited.model_copy(update={"systems": {}})
        systems = {
            name: edited.systems[name] if name in self.conditions else path
            for name, path in trial.systems.items()
            if name in edited.systems or name not in self.conditions
        }
        return edited.model_copy(update={"systems": systems})


def _setting(study: Study, key: str) -> object:
    value = getattr(study, key)
    return value.model_copy(update={_FREE[1]: None}) if key == _FREE[0] else value


def _sounds_alike(trial: Trial, edited: Trial | None, same_audio: SameAudio) -> bool:
    if edited is None or any(getattr(trial, key) != getattr(edited, key) for key in _OF_A_TRIAL):
        return False
    if (trial.target is None) != (edited.target is None):
        return False
    # It may join a new task, but not leave one.
    if edited.tasks and not (trial.tasks and trial.group <= edited.group):
        return False
    return same_audio(trial, edited)
