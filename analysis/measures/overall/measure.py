"""The 2f-model and the distances of one estimate, in memory that does not grow with its length."""

import math

from analysis.measures.declaration import ESTIMATE_IS_SILENT, TARGET_IS_SILENT, Measured
from analysis.measures.entries import wrong_length
from analysis.measures.overall.declaration import DISTANCES, TWO_F
from analysis.measures.overall.distances import Survey, distances
from analysis.measures.overall.doubts import Envelopes, level_notes, likeness_notes
from analysis.measures.overall.patterns import Framer, Spool
from analysis.measures.overall.timing import Counted, delay_and_coherence, outline
from analysis.measures.overall.two_f import SETTLING_FRAMES, two_f_measures
from protocols.support.errors import ignore
from stimuli.audio import SILENCE
from stimuli.dsp.delay import MAX_DELAY_S, describe_delay
from stimuli.preparation.conform import MAX_LENGTH_DIFFERENCE_S, length_change
from stimuli.preparation.recording import Format, Recording, stretch

MIN_SECONDS = 0.15
# Floating-point files may pass full scale a little; samples that count in integers do by far.
_FAR_OVER_FULL_SCALE = 10


def measure_overall(true: Recording, estimate: Recording) -> Measured:
    """Takes both sounds as they were given, neither converted nor aligned."""
    own, result = true.format(), Measured(dict.fromkeys((*TWO_F, *DISTANCES), math.nan))
    format = Format(own.rate_hz, max(own.channels, min(estimate.format().channels, 2)))
    target = outline(true, format)
    if target.is_silent or target.frames < MIN_SECONDS * format.rate_hz:
        too_short = f"The overall measures need at least {MIN_SECONDS} s."
        return Measured(notes=[TARGET_IS_SILENT if target.is_silent else too_short])
    matched_at, coherence = delay_and_coherence(estimate, true, format, target)
    delay = matched_at or 0
    wanted = Counted(true.blocks(format, notify=ignore))
    found = Counted(estimate.blocks(format, notify=result.conversions.append))
    # A late estimate may lack the target's end, and an early one its start. A little is forgiven.
    spared = min(abs(delay), round(MAX_DELAY_S * format.rate_hz), target.frames // 5)
    start = spared * (delay < 0)
    first, second = (
        Framer(stretch(blocks, start + shift, target.frames - spared, format.channels), format)
        for blocks, shift in ((wanted, 0), (found, delay))
    )
    survey, envelopes = Survey(), Envelopes()
    with Spool(format.channels) as spool:
        for powers in zip(first.powers(find_bounds=True), second.powers(), strict=True):
            survey.add(*powers)
            envelopes.add(*powers)
            spool.add(*powers)
        found.finish()
        wanted.finish()
        # A delayed estimate may be as long as the target, or longer by its delay.
        extra = min(found.frames - target.frames, found.frames - delay - target.frames, key=abs)
        if abs(extra) > MAX_LENGTH_DIFFERENCE_S * format.rate_hz:
            lengths_s = found.frames / format.rate_hz, target.frames / format.rate_hz
            raise wrong_length(*lengths_s, estimate.path)
        result.conversions += [length_change(extra, format.rate_hz)] if extra else []
        is_heard = found.swing >= SILENCE and survey.hears_target and survey.hears_estimate
        if found.swing < SILENCE:
            result.notes.append(ESTIMATE_IS_SILENT)
            result.silent = True
            result.values |= dict.fromkeys(DISTANCES, math.inf)
        elif survey.hears_target:
            result.values |= distances(spool.pairs(), survey)
        else:
            result.notes.append("The target is silent where the estimate overlaps it.")
        # As in seabass-2f, the last frame does not count, since it is not whole.
        bounds = range(first.bounds.start, min(first.bounds.stop, spool.frames - 1))
        if obstacle := _obstacle_to_peaq(format, bounds, max(found.peak, wanted.peak)):
            result.notes.append(f"There is no two_f: {obstacle}.")
        else:
            result.values |= two_f_measures(spool.pairs(), bounds)
            if is_heard:
                result.notes += level_notes(result.values["two_f"], spool.pairs(), bounds, survey)
    if is_heard:
        result.notes += likeness_notes(survey, envelopes, coherence)
    if matched_at is None and found.swing >= SILENCE:
        result.notes.append("It matches the target at no delay, so the overall measures take none.")
    # Less is within what an envelope can tell, and changes nothing.
    if abs(delay) > format.rate_hz // 1000:
        lateness = describe_delay(delay, format.rate_hz)
        end = f"{'last' if delay > 0 else 'first'} {spared / format.rate_hz:.2g} s"
        result.notes.append(
            f"The overall measures allow for its being {lateness}, "
            f"and leave out the target's {end}."
        )
    return result


def _obstacle_to_peaq(format: Format, bounds: range, peak: float) -> str:
    if format.channels > 2:
        return "PEAQ is defined for mono and stereo"
    if peak > _FAR_OVER_FULL_SCALE:
        return f"the samples reach {peak:.3g}, and PEAQ takes 1 for full scale"
    if not bounds:
        return "the target stays under PEAQ's threshold of about -58 dB of full scale"
    if bounds.stop <= SETTLING_FRAMES:
        return "PEAQ needs a target that goes on for over 0.56 s"
    return ""
