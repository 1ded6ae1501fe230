"""Ratings that a listener gave and that their results file no longer holds."""

from collections.abc import Collection
from pathlib import Path

from protocols.pages import label
from protocols.record import Sitting
from protocols.results.receipts import read_receipts, receipts_path, receipts_under
from protocols.support.errors import Caution, Notify, counted, listing

_MOST_NAMED = 200


def lost_ratings(sitting: Sitting) -> list[str]:
    """Each as task/trial/condition: on pages that were passed, or with a receipt of its saving."""
    passed = enumerate(sitting.pages[: sitting.position])
    places = {(number, slot) for number, page in passed for slot in sitting.rated_slots(page)}
    places -= sitting.ratings.keys()
    for path in (sitting.path, *sitting.copies):
        for place, time in read_receipts(
            receipts_path(path.parent, sitting.subject, sitting.id)
        ).items():
            rating = sitting.ratings.get(place)
            # A later rating may have given way to an earlier one when copies were merged.
            if not rating or time > max(
                rating.time, sitting.last_rated.get((place[0], label(place[1])), "")
            ):
                places.add(place)
    return [
        f"{page.task}/{lineup.trial}/{condition}"
        for number, slot in sorted(places)
        for page in sitting.pages[number : number + 1]
        for lineup in page.lineups[:1]
        for condition in lineup.conditions[slot : slot + 1]
    ]


def warn_of_missing_files(folder: Path, present: Collection[str], notify: Notify) -> None:
    """Tells `notify` of each sitting that has saved ratings here, and whose ID is not `present`."""
    for sitting_id, path in receipts_under(folder).items():
        if sitting_id not in present and (count := len(read_receipts(path))):
            notify(
                Caution(
                    f"The results file {path.stem[1:]}.sqlite is gone, with "
                    f"{counted(count, 'rating')}. Put it back from a copy. If it was removed on "
                    f"purpose, remove the hidden file {path.name} too."
                )
            )


def warn_of_losses(sitting: Sitting, notify: Notify) -> None:
    """Tells `notify` which ratings a sitting lacks, if any."""
    if lost := lost_ratings(sitting):
        state = "finished" if sitting.finished else "went further"
        notify(
            Caution(
                f"{sitting.subject} {state}, but their results lack {counted(len(lost), 'rating')} "
                f"that they gave: {listing(lost, _MOST_NAMED)}. An older copy may have replaced "
                f"{sitting.path.name}. Look for a newer one in the booth, or among a synced "
                "folder's versions, and put it beside this one."
            )
        )
