"""What the names of files and folders say of their part in a trial."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache

from protocols.support.files import fold

MIXTURE, TARGET, VOCALS, ACCOMPANIMENT = "mixture", "target", "vocals", "accompaniment"
ANCHOR, NOISE = "anchor", "noise"
NUMBERED = re.compile(r"s\d+")
"""These sources have no identity, so a separator may give them in any order."""

Words = tuple[str, ...]

_WORD = re.compile(r"[^\W_](?:[^\W_]|[\u0300-\u036f])*")
_TRUE = r"(?:refs?|references?|targets?|clean|orig|originals?|ground_?truth|gt|truth|true)"
_INSTRUMENTS = "speech|drums|bass|guitar|piano|other"
_SPELLINGS = {
    TARGET: rf"{_TRUE}(?:_?src)?",
    MIXTURE: r"(?:mix|mixes|mixed|mixtures?|noisy|input)(?:_(?:clean|both|single))?",
    VOCALS: r"vocals?|voice",
    ACCOMPANIMENT: r"accompaniments?|backing|background|instrum(?:entals?|ents)?|accomp|karaoke",
    NOISE: r"noises?",
    "drums": "drum",
    "other": "others",
}
_AS_WRITTEN = re.compile(rf"{_INSTRUMENTS}|residual|others?_?\d+|interf_?src_?\d*")
_NUMBER = re.compile(r"(?:s|spk|src|source|speaker)_?(\d{1,2})")
_WITHOUT = re.compile(r"(?:no|minus|without)_(.+)")
_ANCHOR = re.compile(r"anchor.*|.*_anchor")
_MARKED = re.compile(rf"{_TRUE}_(.+)|(.+)_{_TRUE}")
# As in VoiceBank's clean_testset_wav.
_FILLER = re.compile(r"(?:_(?:(?:test|train|dev|val)(?:set)?|set|wavs?|speech|\d+(?:spk|k|khz)))+$")
_TRUE_FOLDER = re.compile(rf"{_TRUE}|sources")
_OUTPUT_FOLDER = re.compile(
    r"separated|separations?|estimates?|estimated|enhanced|out|outputs?|results|predictions?"
)
_PLAIN_FOLDER = re.compile(
    rf"{_OUTPUT_FOLDER.pattern}|test|train|dev|val|valid|eval|tt|wavs?|audio|min|max|wav\d+k"
    r"|examples?|audio_results|mixture"
)


@dataclass(frozen=True)
class Role:
    name: str
    is_marked: bool = False
    """The name says that it is true, as "ref_vocals" does."""
    is_known: bool = True
    """The source's name is a known one. In "ref_violin", only the mark is."""

    @property
    def shows_truth(self) -> bool:
        return self.is_known and (self.is_marked or self.name == MIXTURE)


@lru_cache(maxsize=1 << 16)
def words(name: str) -> Words:
    """Letter case and punctuation do not count, as tools change both."""
    return tuple(fold(word) for word in _WORD.findall(name)) or (fold(name),)


def joined(name: str) -> str:
    return "_".join(words(name))


def without_words(name: str, start: int, stop: int) -> tuple[str, str]:
    """Returns the text before and after those words, less any brackets around them."""
    spans = [found.span() for found in _WORD.finditer(name)] or [(0, len(name))]
    before, after = name[: spans[start][0]], name[spans[stop - 1][1] :]
    for opening, closing in ("()", "[]", "{}"):
        inside = name[len(before) : len(name) - len(after)]
        if inside.count(opening) > inside.count(closing):
            after = after.removeprefix(closing)
        elif before.endswith(opening) and (after.startswith(closing) or closing in inside):
            before, after = before[:-1], after.removeprefix(closing)
    return trimmed(before), trimmed(after)


def trimmed(text: str) -> str:
    return unicodedata.normalize("NFC", text.strip(" _-."))


def without_affix(name: str, affix: str) -> str:
    """ "song1_mix" in the folder "song1" gives "mix"."""
    own, count = words(name), len(words(affix))
    if len(own) > count and own[:count] == words(affix):
        return without_words(name, 0, count)[1]
    if len(own) > count and own[-count:] == words(affix):
        return without_words(name, len(own) - count, len(own))[0]
    return name


def source_name(word: str, asked: Collection[str] = ()) -> str:
    """Returns a source's one spelling, or "" for what is none. `asked` are further names."""
    if number := _NUMBER.fullmatch(word):
        return f"s{int(number[1])}"
    if (rest := _WITHOUT.fullmatch(word)) and (name := source_name(rest[1], asked)):
        return ACCOMPANIMENT if name == VOCALS else f"no_{name}"
    for name, spellings in _SPELLINGS.items():
        if re.fullmatch(spellings, word):
            return name
    return word if word in asked or _AS_WRITTEN.fullmatch(word) else ""


def role_of(name: str, asked: Collection[str] = (), *, is_folder: bool = False) -> Role | None:
    word = joined(name)
    if is_folder:
        word = _FILLER.sub("", word)
    if source := source_name(word, asked):
        return Role(source, is_marked=source == TARGET)
    if _ANCHOR.fullmatch(word):
        return Role(ANCHOR)
    if marked := _MARKED.fullmatch(word):
        inner = marked[1] or marked[2]
        source = source_name(inner, asked)
        return Role(source or inner, is_marked=True, is_known=bool(source))
    return None


def left_out_by(name: str) -> str:
    """Returns the source that an accompaniment or a "no_drums" lacks, and "" for any other."""
    if name == ACCOMPANIMENT:
        return VOCALS
    return name.removeprefix("no_") if name.startswith("no_") else ""


def says_true(folder: str) -> bool:
    return bool(_TRUE_FOLDER.fullmatch(_FILLER.sub("", joined(folder))))


def says_output(folder: str) -> bool:
    return any(map(_OUTPUT_FOLDER.fullmatch, words(folder)))


def says_nothing(folder: str) -> bool:
    """Tells whether a folder's name says nothing of the system whose estimates it holds."""
    return bool(_PLAIN_FOLDER.fullmatch(joined(folder)))


def song_key(name: str) -> Words:
    """The DNS Challenge's files share only their "fileid_7"."""
    own = words(name)
    return own[-2:] if own[-2:-1] == ("fileid",) else own
