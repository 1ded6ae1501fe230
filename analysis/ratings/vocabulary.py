"""What the words in a column's or a sound's name suggest."""

import re
from collections.abc import Collection, Iterable

from protocols.support.files import fold


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_AUDIO_ENDING = re.compile(r"\.(wav|flac|mp3|ogg|opus|m4a|aiff?)$", re.IGNORECASE)
_NUMBERED = r"[\W_]*(\d+[a-z]?|[a-z])"
_ITEM = re.compile(
    r"(.*[\W_])?(song|item|track|trial|clip|sample|utt|utterance|excerpt|page|mix|sentence|scene)"
    rf"{_NUMBERED}|q\d+"
)
_SYSTEM = re.compile(rf"(sys|system|model|method|algo|algorithm|cond|condition|codec|c){_NUMBERED}")
_LISTENER = re.compile(
    r"(l|p|vp|listener|rater|subj|subject|participant|assessor|judge|user|tester)[\W_]*\d+"
)
_TASKS = word_set(
    "quality overall global naturalness similarity intelligibility artifacts artefacts "
    "interference distortion clarity timbre preference sig bak ovrl ovl smos nmos"
)
_SYSTEMS = word_set(
    "baseline proposed ours gt natural noisy clean unprocessed oracle demucs htdemucs spleeter umx "
    "tasnet convtasnet sepformer roformer wiener opus aac lyra encodec tacotron fastspeech vits "
    "wavenet hifigan"
)
_KINDS = {
    "a time": "time times timestamp date duration seconds sec secs ms minutes elapsed runtime rt "
    "latency click zeit dauer temps durée duree tiempo duración tempo durata tijd время 时间 時間",
    "about the listener": "age years year old born birth experience gender sex alter jahre "
    "geschlecht âge sexe edad età idade leeftijd wiek возраст 年龄 年齢 location site booth "
    "group volume headphones progress finished status",
    "a counter": "index idx order position row number no nr num id count counter plays playcount "
    "replays attempts unnamed column seed",
    "a measure": "sdr sir sar isr sisdr snr pesq stoi estoi visqol dnsmos utmos nisqa peaq "
    "bitrate kbps predicted prediction ops tps ips aps",
    "a choice or a difference": "best worst winner choice chosen preferred rank diff delta "
    "difference",
    "a summary": "mean average avg median mos dmos cmos std sd stdev stddev var variance sem se "
    "ci conf confidence interval sum total n votes mittelwert stdabw moyenne media promedio",
}
_WORDS_OF_KINDS = {kind: word_set(text) for kind, text in _KINDS.items()}
_FILLERS = word_set(
    "your the of in s is what are you how listener participant subject page trial song item "
    "response rating ratings score scores start end first last listening total low high lower "
    "upper si work"
)


def without_ending(name: str) -> str:
    return _AUDIO_ENDING.sub("", name)


def are_files(names: Iterable[object]) -> bool:
    return all(_AUDIO_ENDING.search(str(name)) for name in names)


def is_known_system(name: str) -> bool:
    return bool(set(words_of(name)) & _SYSTEMS)


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", fold(re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", name)))


def kind_by_name(name: str) -> tuple[str, bool]:
    """What other than a rating the name suggests, and whether it says nothing else."""
    words = set(words_of(name))
    if re.search(r"\d", name):
        words -= {"id", "no", "nr", "num", "number"}
    for kind, known in _WORDS_OF_KINDS.items():
        if found := words & known:
            return kind, words - found <= _FILLERS
    return "", False


def _most(pattern: re.Pattern[str], names: Collection[str]) -> bool:
    return 3 * sum(bool(pattern.fullmatch(fold(name))) for name in names) > 2 * len(names)


def are_items(names: Collection[str]) -> bool:
    are_padded = all(re.fullmatch(r"\d{3,}", name) for name in names) and min(names)[0] == "0"
    # 032, 064 and 128 are bit rates.
    return (are_padded and any(int(name) % 8 for name in names)) or _most(_ITEM, names)


def are_systems(names: Collection[str]) -> bool:
    return _most(_SYSTEM, names)


def are_listeners(names: Collection[str]) -> bool:
    return _most(_LISTENER, names)


def is_task(name: str) -> bool:
    words = set(words_of(name))
    return bool(words & _TASKS) and words <= _TASKS | {"rating", "score", "mos", "audio", "sound"}
