"""All that the listener's window says, apart from the tasks and the study's own texts."""

from string import Formatter

from pydantic import ValidationInfo, field_validator

from protocols.study.tasks import Table


def blanks(text: str) -> set[str]:
    """Those of a `text`, each with any format or conversion, so that only a bare name can pass."""
    return {
        "{" + name + (f":{form}" if form else "") + (f"!{conversion}" if conversion else "") + "}"
        for _, name, form, conversion in Formatter().parse(text)
        if name is not None
    }


def checked_text(text: str, english: str) -> str:
    """Returns the `text`, or raises `ValueError` if it cannot stand in for the `english` one."""
    if not text.strip():
        # An empty reason would let the listener go on.
        raise ValueError("A text cannot be empty. Write one, or remove the key.")
    known = blanks(english)
    try:
        unknown = blanks(text) - known
    except ValueError:
        raise ValueError("A brace is not closed. For the sign itself, write it twice.") from None
    if unknown:
        remedy = f"Use only {', '.join(sorted(known))}." if known else "Remove it."
        raise ValueError(f"{min(unknown)} stands for nothing here. {remedy}")
    return text


class Words(Table):
    """A text may use the names in braces that its default has."""

    welcome: str = "Welcome"
    sign_in: str = (
        "Type the ID that you were given.\nIf you began earlier, you go on where you were."
    )
    before_you_start: str = (
        "You need headphones and a quiet room. The test takes about {minutes} minutes."
    )
    listener_id: str = "Listener ID"
    id_missing: str = "Type your ID."
    consent: str = "Consent"
    agree: str = "I have read this and agree"
    consent_missing: str = "Tick the box to take part, or close the window."
    questionnaire: str = "About you"
    optional: str = "{question} (optional)"
    choose: str = "Choose"
    answers_missing: str = "Please answer: {questions}"
    guidelines: str = "Guidelines"
    attention_title: str = "Checks"
    attention_intro: str = (
        "A few pages check that you are listening. They look like all the others, and are easy "
        "if you listen."
    )
    gold_rating: str = (
        "If a sound stutters and is buried in loud hiss, give it the lowest rating, whatever the "
        "question."
    )
    trap_rating: str = (
        "If a sound is interrupted by beeps, give it the highest rating, whatever the question."
    )
    gold_choice: str = "If a sound stutters and is buried in loud hiss, choose the other one."
    trap_choice: str = "If a sound is interrupted by beeps, choose that sound."
    trap_told: str = "If a sound tells you which answer to give, give that answer."

    start: str = "Start"
    next: str = "Next"
    back: str = "Back"
    start_rating: str = "Start rating"
    finish_part: str = "Finish this part"
    go_on: str = "Go on"
    close: str = "Close"
    try_again: str = "Try again"
    key_enter: str = "Enter"
    key_back: str = "Shift+Enter"
    key_space: str = "Space"
    key_backspace: str = "Backspace"

    listener: str = "Listener {id}"
    part: str = "Part {number} of {count}: {task}"
    training: str = "Training"
    trial: str = "Trial {number} of {count}"
    practice: str = "Practice {number} of {count}"
    practice_hint: str = "This is practice, and does not count."
    progress: str = "Progress through the test"
    status: str = "What is still missing"
    more: str = "{names} and {count} more"

    reference: str = "Reference"
    mixture: str = "Mixture"
    play: str = "Play"
    pause: str = "Pause"
    whole_sound: str = "Whole sound"
    volume: str = "Volume"
    volume_locked: str = "Volume fixed for this part"
    decibels: str = "{level} dB"
    play_sound: str = "Play sound {sound}"
    time_line: str = "Time line of the reference, with the loop region"
    keys_play: str = "Letter or ← →: play a sound"
    keys_loop: str = "[ ] or drag the waveform: loop"
    keys_recording: str = "↑ ↓: choose a recording"
    keys_rate: str = "Digits, ↑ ↓, Page Up/Down, Home, End: rate"

    training_advice: str = (
        "Nothing is rated here.\nListen to the sounds of each recording to learn how good "
        "and how bad they get, and set a comfortable volume."
    )
    recordings: str = "Recordings"
    recording: str = "Recording {number}  ·  {heard} of {count} heard"
    training_unheard: str = "Listen to the sounds before you start."
    training_incomplete: str = "Listen to every sound first: {count} to go."

    sort_sounds: str = "Sort by rating"
    playing: str = "Playing"
    not_rated: str = "not rated"
    rating: str = "Rating of sound {sound}"
    scale: str = "Scale, lowest first: {labels}"
    still_to_hear: str = "Still to hear: {sounds}."
    listen_longer: str = "Listen for at least {seconds} s to: {sounds}."
    still_to_rate: str = "Still to rate: {sounds}."
    top_score_missing: str = "Give at least one sound {score}."
    last_trial: str = "This is the last trial. Once you finish, these ratings cannot be changed."

    the_sound: str = "The sound"
    hear_reference: str = "Play the reference, and then the sound, to their ends."
    hear_to_end: str = "Play the sound to its end."
    hear_both: str = "Play A, and then B, to their ends."
    choose_answer: str = "Choose an answer."
    answers: str = "Answers"
    prefer: str = "I prefer {sound}"
    no_preference: str = "No preference"
    x_is: str = "X is {sound}"
    keys_category: str = "Space: play      Digit or ↑ ↓: answer"
    keys_steps: str = "Space: play      ↑ ↓: answer"
    get_to_know: str = "Compare each sound with the reference."
    get_to_know_range: str = "Get to know the sounds that you will compare."
    keys_choice: str = "Digit: answer"
    comment: str = "Comment, if you like"
    key_comment: str = "Ctrl+K"
    later_questions: str = "A few questions"

    break_title: str = "Time for a break"
    break_text: str = (
        "Part {number} of {count} is done and saved. Rest your ears for a few minutes.\n\n"
        "The next part asks a new question: {question}"
    )
    thanks: str = "Thank you"
    end_text: str = "The test is over, and all your ratings are saved."
    call_experimenter: str = "Please call the experimenter."

    paused: str = "The test is paused"
    output: str = "Audio output"
    output_lost: str = (
        "The audio output was lost. Your ratings are saved. "
        "Plug it in again, or choose another, and try again to go on where you were."
    )
    route_changed: str = (
        "The sound has moved from {before} to {now}. Your ratings are saved. "
        "Plug the headphones in, and try again to go on where you were."
    )
    route_not_back: str = "The sound would still come from {now}."
    accept_route: str = "The experimenter agrees to go on through another output"
    sound_failed_title: str = "A sound cannot be loaded"
    sound_failed: str = "Please call the experimenter. Your ratings are saved."
    unsaved_title: str = "Your ratings cannot be saved"
    unsaved: str = (
        "Please call the experimenter. Everything saved before is safe, and your last step "
        "is kept for as long as this window stays open."
    )
    close_unsaved: str = "Your last step cannot be saved. Close anyway, and lose it?"
    yes: str = "Yes"
    no: str = "No"

    loading: str = "Loading the sounds…"
    loading_share: str = "Loading the sounds: {percent} %"
    sound_stalled: str = "The sound has stopped. Press play to hear it again."
    saving: str = "Saving…"
    saved: str = "Saved"
    offline: str = "No connection. Keep this page open: your last steps are saved when it returns."
    not_reached: str = "The test cannot be reached. Check the connection, and try again."
    server_unsaved: str = "Your last steps cannot be saved yet. Keep this page open."
    elsewhere: str = "The test is now open in another tab or on another device."
    lost_here: str = "What you last entered in this tab was not saved."
    sounds_offline: str = "No connection. The sounds load when it returns."
    go_on_here: str = "Go on here"
    id_taken: str = (
        "This ID is in use. If it is yours, go on in the browser in which you began, "
        "or ask the experimenter for your own link."
    )
    return_request: str = "If you have a return code, type it above."
    return_code: str = "Return code"
    return_advice: str = "To go on in another browser later, note this return code: {code}"
    return_refused: str = "This return code does not belong to this ID."
    decline: str = "I do not agree"
    declined_text: str = "You have not agreed to take part, so the test ends here."
    failed_text: str = (
        "The test is over. Too many of your answers did not pass the checks on attention, so they "
        "cannot be used."
    )
    id_refused: str = "This ID cannot be used. Type it on one line, in up to 200 characters."
    full: str = "Thank you for coming. The test has all the listeners that it needs."
    no_place_yet: str = (
        "All places are taken at the moment, but one may become free. Please try again in a few "
        "minutes."
    )
    busy: str = "Many listeners are starting at once. Please try again in a minute."
    unknown_link: str = "This link is not valid. Please ask the experimenter for yours."
    cannot_go_on: str = "The test cannot go on. Please tell the experimenter."
    no_audio: str = "The sounds cannot be played. Check the headphones, or use another browser."
    completion_code: str = "Your completion code:"
    completion_link: str = "Confirm that you took part"
    headphones: str = "Headphone check: {number} of {count}"
    headphones_question: str = "Which of the three noises holds a faint tone?"
    headphones_hint: str = "Put on headphones or earphones. Loudspeakers will not do."
    headphones_example: str = "Example"
    headphones_example_hint: str = "In the example, the second noise holds the tone."
    headphones_again: str = (
        "Not every answer was right. Wear both sides of your headphones, switch off any sound "
        "effects, and try once more."
    )
    headphones_missing: str = "Play the three noises to their end, and choose one."
    headphones_failed: str = (
        "The headphone check did not succeed, so the test ends here. Thank you for trying."
    )
    noise: str = "Noise {number}"

    @field_validator("*")
    @classmethod
    def _has_known_blanks(cls, text: str, info: ValidationInfo) -> str:
        return checked_text(text, cls.model_fields[info.field_name or ""].default)

    def say(self, key: str, **values: object) -> str:
        text: str = getattr(self, key)
        return text.format(**values)

    def with_key(self, caption: str, key: str) -> str:
        """A button's caption, and the key that presses it."""
        return f"{self.say(caption)}  ({self.say(key)})"

    def listed(self, names: list[str], most: int) -> str:
        shown = ", ".join(names[:most])
        return self.say("more", names=shown, count=len(names) - most) if names[most:] else shown
