"""MUSHRA (ITU-R BS.1534-3): all of a trial's sounds on one page, each with its own rating."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from protocols.methods.method import Protocol, scale_of
from protocols.methods.opinions import Opinions
from protocols.methods.order import shuffled
from protocols.methods.peass import PEASS
from protocols.methods.planning import Planning
from protocols.methods.views import Sliders
from protocols.pages import REFERENCE, Lineup, Page

if TYPE_CHECKING:
    from protocols.record import Sitting

_QUALITY = {
    "name": "quality",
    "title": "Basic audio quality",
    "question": "How good is each sound, compared with the reference?",
    "hint": "Any difference from the reference counts as a loss of quality.",
}


class Mushra(Sliders):
    name, title = "mushra", "MUSHRA"
    purpose = "Rank systems by their quality"
    holds, answer, opens_reference = "many", "rating", "optional"
    has_checks = True
    # Its tasks state their own questions, unless they are those of its protocols.
    task_name = question = ""
    scale = scale_of((0, 100))
    task_keys = ("scale", "show_reference")
    called, standard = "a MUSHRA test", "bs1534"
    procedure = (
        "The sounds of a trial stood side by side under neutral letters, each with its slider, and "
        "only the slider of the sound being heard could be moved."
    )
    instructions = (
        "Rate every sound on the page by the words on the scale. Only the slider of the sound you "
        "hear moves."
    )

    @property
    def protocols(self) -> Sequence[Protocol]:
        anchors = ("anchor35", "anchor70")
        return PEASS, Protocol(
            self.name, self.title, self.name, [_QUALITY], anchors, purpose=self.purpose
        )

    def needs_top_score(self, sitting: "Sitting") -> bool:
        return sitting.study.listening.require_top_score

    def simulate(self, sitting: "Sitting", opinions: Opinions) -> dict[int, float]:
        scores = super().simulate(sitting, opinions)
        if self.needs_top_score(sitting):
            scores[max(scores, key=scores.__getitem__)] = sitting.task.scale.max
        return scores

    def pages(self, plan: Planning) -> list[Page]:
        options, task, seed = plan.study.listening, plan.task.name, plan.seed
        task_index = plan.study.tasks.index(plan.task)
        named: dict[str, Lineup] = {}
        whole: dict[str, Lineup] = {}
        for hand in _hands(plan):
            # No trial's name holds a tab.
            named[f"{hand.trial}\t{len(named)}" if hand.trial in named else hand.trial] = hand
            earlier = whole.get(hand.trial, hand).conditions
            sounds = dict.fromkeys(s for s in (*earlier, *hand.conditions) if s != REFERENCE)
            whole[hand.trial] = Lineup(hand.trial, tuple(sounds))

        def lineup(name: str, *occasion: str) -> Lineup:
            hand = (whole if "training" in occasion else named)[name]
            if not options.shuffle_sounds:
                return hand
            return Lineup(
                hand.trial, tuple(shuffled(hand.conditions, seed, name, task_index, *occasion))
            )

        def ordered(names: Iterable[str], *occasion: str) -> list[str]:
            return (
                shuffled(names, seed, task_index, *occasion) if options.shuffle_trials else [*names]
            )

        result = []
        if options.training != "none" and whole:
            lineups = [lineup(trial, "training") for trial in ordered(whole, "training")]
            result.append(Page("training", task, tuple(lineups)))
        blocks = {trial.name: trial.block for trial in plan.trials}
        names = sorted(ordered(named), key=lambda name: blocks[named[name].trial])
        result += [Page("trial", task, (lineup(name),)) for name in names]
        # Repeats come last, drawn from the earlier trials, so that none follows its original.
        candidates = names[: max(options.repeated_trials, len(names) - 1)]
        repeats = shuffled(candidates, seed, task_index, "repeats")[: options.repeated_trials]
        for name in sorted(repeats, key=names.index):
            result.append(Page("trial", task, (lineup(name, "again"),), repeat=True))
        return result


def _hands(plan: Planning) -> Iterator[Lineup]:
    """With the sounds of this task alone."""
    roles = {trial.name: plan.study.task_conditions(plan.task, trial) for trial in plan.trials}
    for hand in plan.hands:
        own = roles.get(hand.trial, {})
        if "system" in map(own.get, hand.conditions):
            yield Lineup(hand.trial, tuple(name for name in hand.conditions if name in own))
