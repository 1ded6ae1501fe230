"""What the window's words mean. Help lists them all, and each control shows its own."""

from analysis.panel.activity import HOW_MINUTES_ARE_TAKEN

MEANINGS = {
    "Anchor": "A sound that is spoilt on purpose and rated among the others. It marks the low end "
    "of the scale.",
    "Attention checks": "Extra pages with a known answer: a plainly broken sound (gold), or one "
    "that asks for a certain rating (a trap). Those who miss too many are not approved.",
    "Dropouts": "Gaps in the sound, because the computer fell behind while it played.",
    "Excerpt": "The part of a song that listeners hear.",
    "Groups": "Compares listeners by their answer to a question of the questionnaire.",
    "Hidden reference": "A copy of the true source among the sounds to rate. An attentive "
    "listener gives it the top score.",
    "Interval": "The range in which the true mean lies, with 95 % confidence.",
    "Label": "What tables and figures print in place of a name. Listeners never see it, and you "
    "can change it at any time.",
    "Letters": "Systems that share a letter in a table or a figure could not be told apart. "
    "Systems that share none differ.",
    "LUFS": "Loudness as broadcasters measure it, by ITU-R BS.1770. −23 is usual, and −26 for "
    "speech.",
    "Material": "The song or utterance that a trial was cut from. Trials from one song count once.",
    "Minutes": HOW_MINUTES_ARE_TAKEN,
    "Oracle": "The best that a kind of separator could do, worked out from the true sources.",
    "Outcome": "What became of a listener. One who is at work has left once they take no step "
    "for the time that is set under Options, and may still come back.",
    "Peak": "The highest sample, in dB below the level at which the sound would clip.",
    "Pilot": "A listener who tries the test out. Their ratings are kept, but are not analysed and "
    "lock nothing.",
    "Power": "The chance that the test finds a difference of a given size, if there is one. Aim "
    "for 80 %.",
    "Protocol": "The kind of test: its questions, its scale and its anchors.",
    "Reference": "The true source, which a perfect separator would give. It is also called the "
    "target.",
    "Screening": "Leaving out listeners whose ratings cannot be trusted.",
    "Seed": "Any number. It fixes what is left to chance: each listener's order, and the noise "
    "in anchors.",
    "Sone": "Loudness as the ear hears it: twice the sones is twice as loud. 20 is a comfortable "
    "level.",
    "System": "A separator, or whatever else made the sounds that are rated.",
    "Task": "A question that listeners answer about the sounds, with its scale.",
    "Training": "A page before each task, on which listeners hear the sounds without rating them.",
    "Trial": "One source in one excerpt, with each system's version of it.",
}
SCREENING_MEANINGS = {
    "mahalanobis": "Leaves out listeners who rate the hidden reference and the anchors very "
    "differently from the others. It needs 10 listeners.",
    "itu": "Leaves out listeners who often mark the hidden reference down, or give the 7 kHz "
    "anchor a top score, by ITU-R BS.1534-3.",
    "both": "Leaves out listeners who rate unlike the rest, and those who fail the ITU's checks.",
    "none": "Keeps every listener, except those whom you have excluded in Run.",
}
"""What each screening rule does."""
FIELD_TIPS = {
    "protocol": MEANINGS["Protocol"],
    "seed": MEANINGS["Seed"],
    "attention": MEANINGS["Attention checks"],
    "language": "Of all standard texts that listeners read. The translations are model-made, so "
    "have them read. Your own texts stay as you wrote them.",
    "listening.sorting": "A button puts the sliders in the order of their ratings.",
    "web.ratings_per_sound": "The study closes once so many approved listeners have rated each "
    "sound, or each pair.",
    "web.abandoned_after_min": "So long without a step, a listener has left, and their place and "
    "sounds go to others.",
    "audio.normalize": "Following the reference keeps a system that is too quiet too quiet. "
    "Making all equally loud hides that.",
    "audio.loudness_sone": MEANINGS["Sone"],
    "audio.loudness_lufs": MEANINGS["LUFS"],
    "audio.rate_hz": "Sounds at another rate are resampled to this one.",
    "audio.fade_ms": "An excerpt fades in and out, so that its cuts do not click.",
    "audio.align": "Shifts each system's sound into step with the reference.",
    "listening.training": MEANINGS["Training"],
    "listening.trials_per_listener": "Shortens the test: each listener gets a balanced share.",
    "listening.systems_per_page": "More systems than this are dealt over several pages.",
    "listening.repeated_trials": "Trials that come twice, to show how consistent a listener is.",
    "listening.min_listening_s": "Each sound must play this long before the listener can go on.",
    "anchor_settings.cutoff_hz": "The distorted target loses everything above this frequency.",
    "anchor_settings.target_zeroed": "The share of the target's spectrogram that is silenced at "
    "random, to distort it.",
    "anchor_settings.artifacts_zeroed": "The share of the target's spectrogram that is silenced "
    "at random. What is left is added to the target as artificial noise.",
    "anchor_settings.window_ms": "The length of each frame of the spectrogram that is thinned out.",
}
"""By the key of the study that a field sets."""
