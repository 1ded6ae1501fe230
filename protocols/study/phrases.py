"""The sentences from which the standard guidelines are put together, in English."""

from protocols.methods import METHODS

_PHRASES = {
    "opening_many_sounds": "You will compare several versions of the same recording and rate each "
    "one.",
    "opening_any_method": "You will listen to recordings and answer questions about them.",
    "reference": "The **reference** is what each version should ideally sound like.",
    "mixture": "The **mixture** holds the wanted sound, called the target, together with the other "
    "sources that the versions try to remove.",
    "one_part": "The test has one part",
    "several_parts": "The test has {count} parts",
    "task": "**{title}.** {question}",
    "same_sound": "Each sound comes {count} times in a row, each time with another question.",
    "how_to_rate": "How to rate",
    "throughout": "Throughout",
    "training": "Each part opens with training: hear the sounds and set a comfortable volume.",
    "least_time": "In a trial, listen to every sound for at least {seconds} s.",
    "hidden": "In each trial, one of the sounds is {what}, so at least one should get {top}.",
    "hidden_in_some": "In each trial of {tasks}, one of the sounds is {what}, so at least one "
    "should get {top}.",
    "hidden_copy": "an exact copy of the reference",
    "hidden_original": "the unprocessed original",
    "highest_rating": "the highest rating",
    "list_start": "{first}, {next}",
    "list_end": "{others} and {last}",
    "top_score": "In every trial, give at least one sound the top score.",
    "play_freely": "Play the sounds as often as you like.",
    "one_slider": "Only the slider of the sound you hear moves.",
    "by_the_words": "Rate each sound by the words on the scale. The worst sound need not get a low "
    "score.",
    "by_the_ends": "Use the whole scale: the top for a perfect sound, the bottom for the worst "
    "sound of the whole part.",
    "whole_scale": "Rate every sound on the page, and use the whole scale.",
    "consistent": "Keep your ratings consistent from trial to trial. You can go back within a "
    "part.",
    "ratings_saved": "Every rating is saved at once, so you can rest whenever you need to.",
    "answers_saved": "Every answer is saved at once, so you can rest whenever you need to.",
}


def english_phrases() -> dict[str, str]:
    """Returns the sentences by their keys, with each method's instructions."""
    return _PHRASES | {f"{name}_instructions": own.instructions for name, own in METHODS.items()}
