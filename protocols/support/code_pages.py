"""Which Windows code page a text that is not Unicode was saved in."""

import locale
import os
import re
import unicodedata
from collections.abc import Callable

_WESTERN = "cp1252"
_GUESSED = ("cp1251", "gbk", "cp932", "cp949", "cp1253")
_LANGUAGES = {
    "cp1250": "bs cs hr hu pl ro sk sl sq",
    "cp1251": "be bg kk mk ru sr uk",
    "cp1253": "el",
    "cp1254": "az tr",
    "cp1255": "he",
    "cp1256": "ar fa ur",
    "cp1257": "et lt lv",
    "cp874": "th",
    "cp932": "ja",
    "cp949": "ko",
    "cp950": "zh_HK zh_TW",
    "gbk": "zh",
}
_LATIN = (_WESTERN, "cp1250", "cp1254", "cp1257")
# The lead bytes of each script's everyday characters and its punctuation.
_EVERYDAY = {
    "gbk": ((0xA1, 0xA1), (0xA3, 0xA3), (0xB0, 0xD7)),
    "cp932": ((0x81, 0x83), (0x88, 0x98)),
    "cp949": ((0xA1, 0xA1), (0xB0, 0xC8)),
    "cp950": ((0xA1, 0xA1), (0xA4, 0xC6)),
}
_PUNCTUATION = "«»„“”‘’–—…№\xa0"
_PLAUSIBLE = 0.7
_SAMPLE_BYTES = 100_000
_NAMED_FILE = re.compile(r"""[^\s"',;=:][^"',;=:\t\r\n]*\.(?:wav|flac|ogg|mp3|aiff?|md)\b""", re.I)


def system_code_page() -> str | None:
    if os.name == "nt":
        return locale.getencoding().replace("cp936", "gbk")
    setting = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_CTYPE", "LANG"))), "")
    for language in (setting[:5], re.split("[_.]", setting)[0]):
        if found := [page for page, known in _LANGUAGES.items() if language in known.split()]:
            return found[0]
    return None


def guess_code_page(data: bytes, exists: Callable[[str], bool]) -> str:
    """By the files that the text names, then by the system's language, then by its letters."""
    lines = [line for line in data.splitlines() if not line.isascii()]
    sample = b"\n".join(dict.fromkeys(lines))[:_SAMPLE_BYTES]
    own = system_code_page()
    texts = {
        page: sample.decode(page, "replace")
        for page in dict.fromkeys([own or _WESTERN, _WESTERN, *_GUESSED, *_LANGUAGES])
    }
    found = {page: _files_found(text, exists) for page, text in texts.items()}
    if most := max(found.values()):
        texts = {page: text for page, text in texts.items() if found[page] == most}
    scores = {page: _plausibility(text, page) for page, text in texts.items()}
    if own in scores and scores[own] >= _PLAUSIBLE:
        return own
    if most:
        return max(scores, key=scores.__getitem__)
    best = max(scores[page] for page in _GUESSED)
    if best < _PLAUSIBLE or scores[_WESTERN] >= _PLAUSIBLE:
        return _WESTERN if scores[_WESTERN] >= best else max(_GUESSED, key=scores.__getitem__)
    return _by_language([page for page in _GUESSED if scores[page] == best], texts)


def _files_found(text: str, exists: Callable[[str], bool]) -> int:
    lines = (line[:1000] for line in text.splitlines()[:50])
    names = {name for line in lines for name in _NAMED_FILE.findall(line) if not name.isascii()}
    return sum(map(exists, sorted(names)[:20]))


def _plausibility(text: str, page: str) -> float:
    """The share of the characters beyond ASCII that stand as they would in that script."""
    if "\ufffd" in text:
        return 0
    fitting = total = 0.0
    for word in re.findall(r"[A-Za-z\x80-\U0010ffff]+", text):
        if foreign := [letter for letter in word if not letter.isascii()]:
            total += len(foreign)
            if page in _EVERYDAY:
                fitting += sum(_is_everyday(letter, page) for letter in foreign)
            else:
                fitting += len(foreign) * _spelling(word, page)
    return fitting / total if total else 0


def _is_everyday(character: str, page: str) -> bool:
    lead, *trail = character.encode(page, "replace")
    in_range = any(low <= lead <= high for low, high in _EVERYDAY[page])
    return bool(trail) and in_range and (trail[0] > 0xA0 or page in ("cp932", "cp950"))


def _spelling(word: str, page: str) -> float:
    """Latin accents stand among ASCII letters; the other alphabets never do."""
    letters = "".join(sign for sign in word if unicodedata.category(sign)[0] in "LM")
    if len(word) - len(letters) > max(2, len(letters)) or re.search(r"\w[^\w’–—·]+\w", word):
        return 0
    if page in _LATIN:
        return float(not re.search(r"[^\0-\x7f]{3}", letters) and not _is_all_foreign(word))
    if re.search("[A-Za-z]", letters) or not set(word) <= {*letters, *_PUNCTUATION}:
        return 0
    if letters[1:] == letters[1:].lower():
        return 1
    # Capitals alone are rarer in names than the East Asian bytes that look like them.
    return _PLAUSIBLE if letters.isupper() else 0


def _is_all_foreign(word: str) -> bool:
    return len(word) > 1 and not re.search("[A-Za-z]", word)


def _by_language(pages: list[str], texts: dict[str, str]) -> str:
    if pages == ["cp1251", "cp1253"]:
        # A Greek word has one accent. The commonest Russian vowels fall on its rarest letters.
        words = re.findall("[ά-ώΆ-Ϋ]{3,}", texts["cp1253"])
        greek = [
            len(re.findall("[άέήίόύώΆ-Ώ]", w)) == 1 and not re.search("ΰ|σ$|ξ.*ξ", w) for w in words
        ]
        return "cp1253" if 2 * sum(greek) > len(greek) else "cp1251"
    if "gbk" in pages and "cp949" in pages:
        return "cp949" if _reads_as_korean(texts["cp949"]) else "gbk"
    return pages[0]


def _reads_as_korean(text: str) -> bool:
    """Korean's bytes are a part of Chinese's. Its usual syllables are the simple ones."""
    syllables = {unicodedata.normalize("NFD", sign) for sign in re.findall("[가-힣]", text)}
    unusual = sum(bool(re.search("[ᄁᄄᄈᄊ쨰ᅨᅫᅬᅰᅱᆩᆪᆬᆭᆰ-ᆶᆹᆾ-ᇂ]", syllable)) for syllable in syllables)
    # About half of all Chinese characters lie outside that part.
    return len(syllables) >= 5 or (len(syllables) >= 3 and not unusual)
