"""The addresses of one sitting's sounds, and the tickets by which a page finds its own.

A hidden sound keeps one address for the whole sitting, so no page may tie that to a letter. A page
lists its pool: all hidden sounds of its trial that the listener has had so far, in an order that
means nothing. Each letter has a ticket, which fits the seal at the end of one of those files.
So only somebody who has saved the sounds can tell that two letters are the same sound.
"""

import hashlib
from collections import defaultdict
from collections.abc import Callable

from listening_test.web.keys import Keys
from listening_test.web.parcels import Needs, Parcel
from listening_test.web.refusal import Refusal
from protocols.pages import Lineup, Page
from protocols.record import Sitting

PAGES_AHEAD = 3
SEAL_BYTES = 26
"""The length of every derived key."""


class Delivery:
    def __init__(
        self,
        sitting: Sitting,
        keys: Keys,
        needs_of: Callable[[Page, Lineup], Needs],
        version_of: Callable[[Parcel], str],
    ) -> None:
        """Lays out a `sitting` under the study's `keys`.

        `needs_of` gives a lineup's parcels. `version_of` changes with a parcel's samples, so that
        a browser never plays a copy that is out of date.
        """
        self.pages, self._id, self._keys = sitting.pages, sitting.id, keys
        self._addresses: dict[Parcel, str] = {}
        self._first_needed: dict[str, tuple[Parcel, int]] = {}
        self._lineups: dict[tuple[int, int], tuple[Needs, tuple[str, ...]]] = {}
        pools: dict[str, set[str]] = defaultdict(set)
        for index, page in enumerate(self.pages):
            for place, lineup in enumerate(page.lineups):
                needs = needs_of(page, lineup)
                for parcel in {*needs.open, *needs.slots} - self._addresses.keys():
                    what = parcel.trial, parcel.kind, parcel.name, version_of(parcel)
                    address = f"sound/{keys.derived('address', self._id, *what)}"
                    self._addresses[parcel], self._first_needed[address] = address, (parcel, index)
                pools[lineup.trial].update(self._addresses[slot] for slot in needs.slots)
                self._lineups[index, place] = needs, tuple(sorted(pools[lineup.trial]))

    def needs(self, index: int, place: int) -> Needs:
        """Returns the parcels of the lineup at that `place` on the page of that `index`."""
        return self._lineups[index, place][0]

    def lineup(self, index: int, place: int) -> dict[str, object]:
        """Returns what a browser is told of the lineup at that `place` on page `index`."""
        (needs, pool), at = self._lineups[index, place], self._addresses
        return {
            "hidden": [self._ticket(at[own], index, place, n) for n, own in enumerate(needs.slots)],
            "pool": pool,
            "open": [{"name": name, "at": at[own]} for name, own in needs.named.items()],
            "outline": needs.outline and at[needs.outline],
        }

    def seal(self, address: str) -> bytes:
        """Returns the bytes that end the hidden sound at this `address`."""
        return self._keys.derived("seal", address).encode()

    def _ticket(self, address: str, *where: int) -> str:
        salt = self._keys.derived("ticket", self._id, *where)
        return f"{salt}-{hashlib.sha256(self.seal(address) + salt.encode()).hexdigest()[:16]}"

    def _ahead_of(self, position: int) -> list[int]:
        later = range(position + 1, len(self.pages))
        return [index for index in later if self.pages[index].lineups][:PAGES_AHEAD]

    def upcoming(self, position: int) -> list[str]:
        """Returns the addresses of the next pages after that `position`, the soonest first."""
        addresses: list[str] = []
        for index in self._ahead_of(position):
            for place in range(len(self.pages[index].lineups)):
                needs, pool = self._lineups[index, place]
                addresses += [*map(self._addresses.__getitem__, needs.open), *pool]
        return list(dict.fromkeys(addresses))

    def parcel(self, address: str, position: int) -> Parcel:
        """Returns the parcel at an `address`, unless it lies too far ahead of that `position`."""
        found = self._first_needed.get(address)
        if not found or found[1] > max([position, *self._ahead_of(position)]):
            raise Refusal("no_such_sound")
        return found[0]
