"""Trials from folders that hold no true source, for the methods that need none."""

import re
from collections import defaultdict
from pathlib import Path

from protocols.methods.order import shuffled
from protocols.study.model import MAX_TRIALS, Trial
from protocols.support.errors import Caution, InputError, refuse
from protocols.support.files import fold
from stimuli.audio import sound_seconds
from stimuli.layouts.campaign import NOT_AUDIO, TAKE_A_SAMPLE
from stimuli.layouts.discovery import Discovery
from stimuli.layouts.files import files_under, is_audio, natural
from stimuli.layouts.names import MIXTURE, Role, role_of, says_true, without_affix

_SAME_LENGTH_S = 0.1
_LOOKED_AT = 12
_OF_SYSTEMS = re.compile("sys|model|method|algo|cond|epoch|step|ckpt|run|^v$")

Cells = dict[tuple[str, str], Path]
"""Files, by their first folder and the rest of their name."""


def discover_unreferenced(
    folder: Path, *, sample: int | None = None, may_be_one_system: bool = False
) -> Discovery:
    """SYSTEM/ITEM.wav or, where the lengths or the names say so, ITEM/SYSTEM.wav."""
    reasons: dict[Path, str] = {}
    cells = _cells(folder, reasons, may_be_one_system)
    is_turned = not may_be_one_system and _folders_are_items(cells)
    items: dict[str, dict[str, Path]] = defaultdict(dict)
    for key, path in cells.items():
        system, item = key[::-1] if is_turned else key
        items[item][system] = path
    order = shuffled(items, "sample")
    for item in order[sample or len(order) :]:
        reasons |= dict.fromkeys(items.pop(item).values(), "it is not in the sample")
    if len(items) > MAX_TRIALS:
        cause = f"It would give {len(items):,} trials; the limit is {MAX_TRIALS:,}."
        raise refuse(cause, TAKE_A_SAMPLE, folder)

    def written(path: Path) -> str:
        return path.relative_to(folder).as_posix()

    trials = tuple(
        Trial.model_construct(name=item, systems={s: written(p) for s, p in items[item].items()})
        for item in sorted(items, key=natural)
    )
    meaning = "a trial" if is_turned else "a system"
    evidence = Caution(f"Beware: no true source was found. Each folder is taken as {meaning}.")
    why = {written(path): reason for path, reason in reasons.items()}
    unused = tuple(path for path, reason in why.items() if reason != NOT_AUDIO)
    layout = f"a folder per {'trial' if is_turned else 'system'}, without true sources"
    return Discovery(layout, trials, unused, why, (evidence + " Files are taken whole.",))


def names_no_truth(folder: Path) -> bool:
    """Beside systems' folders, one such as noisy/ is a condition, and no sign of true sources."""
    paths = [path.relative_to(folder) for path in files_under(folder) if is_audio(path)]
    folders = {name for path in paths for name in path.parts[:-1]}
    roles = {role_of(name, is_folder=True) for name in folders} - {None}
    is_plain = all(path.parts[1:] and role_of(path.stem) is None for path in paths)
    is_mixture = roles == {Role(MIXTURE)}
    return is_plain and is_mixture and not any(map(says_true, folders))


def _is_series(names: list[str]) -> bool:
    patterns = {re.sub(r"\d+", "", fold(name)) for name in names}
    return len(names) > 1 and len(patterns) == 1 and not _OF_SYSTEMS.search(patterns.pop())


def _cells(folder: Path, reasons: dict[Path, str], may_be_one_system: bool) -> Cells:
    files = files_under(folder)
    is_flat = all(path.parent == folder for path in files if is_audio(path))
    if is_flat and not may_be_one_system:
        cause = "It holds no true source, and no folder for each system."
        raise refuse(cause, "Arrange the files as SYSTEM/ITEM.wav.", folder)
    cells: Cells = {}
    spellings: dict[str, str] = {}
    for path in files:
        top = [folder.resolve().name] if is_flat else []
        *folders, _ = *top, *path.relative_to(folder).parts
        if not (is_audio(path) and folders):
            reasons[path] = "it lies in no system's folder" if is_audio(path) else NOT_AUDIO
            continue
        name = "/".join([*folders[1:], without_affix(path.stem, folders[0])])
        key = folders[0], spellings.setdefault(fold(name), name)
        if cells.setdefault(key, path) != path:
            reasons[path] = "another file in its folder has the same name"
    return cells


def _folders_are_items(cells: Cells) -> bool:
    """Versions of one item are equally long. Where lengths do not tell, items are numbered."""
    folders, names = (list(dict.fromkeys(own))[:_LOOKED_AT] for own in zip(*cells, strict=True))
    try:
        seconds = {
            (f, n): sound_seconds(cells[f, n]) for f in folders for n in names if (f, n) in cells
        }
    except InputError:
        # Preparing names the file and its fault.
        return False

    def agree(side: int) -> bool:
        groups = defaultdict(list)
        for key, length in seconds.items():
            groups[key[side]].append(length)
        rivals = [own for own in groups.values() if own[1:]]
        return bool(rivals) and all(max(own) - min(own) <= _SAME_LENGTH_S for own in rivals)

    is_shared = len(seconds) > len({name for _, name in seconds})
    if agree(0) != agree(1):
        return is_shared and agree(0)
    return is_shared and _is_series(folders) and not _is_series(names)
