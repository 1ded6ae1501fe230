"""Masks that sum to one (sections 5.2, 5.4 and 6.1.1), and the Wiener mask."""

from collections.abc import Iterable

import numpy as np

from stimuli.audio import Array
from stimuli.support.chunks import chunks


def onto_simplex(ratios: Array) -> Array:
    """The nearest point with no negative part and a sum of one, along the first axis.

    That is the exact solution of equation 15 under its constraints.
    """
    ordered = np.sort(ratios, axis=0)[::-1]
    shifts = (ordered.cumsum(axis=0) - 1) / np.arange(1, len(ratios) + 1)[:, None]
    return np.clip(ratios - shifts.max(axis=0), 0, 1)


def best_masks(kind: str, mixture: Array, sources: Iterable[Array], *, per_channel: bool) -> Array:
    """(source, time, frequency, channel or 1), from (time, frequency, channel) coefficients."""

    def product(first: Array, second: Array) -> Array:
        result = np.empty(first.shape if per_channel else (*first.shape[:2], 1))
        for span in chunks(*first.shape[:2]):
            each = (first[span] * second[span].conj()).real
            result[span] = each if per_channel else each.sum(axis=2, keepdims=True)
        return result

    wiener = kind == "wiener"
    masks = np.array([product(source, source if wiener else mixture) for source in sources])
    flat, count = masks.reshape(len(masks), -1), len(masks)
    for span in chunks(flat.shape[1]):
        part = flat[:, span]
        # The sources' products with the mixture add up to its power.
        total = part.sum(axis=0)
        ratios = np.divide(part, total, out=np.full_like(part, 1 / count), where=total > 0)
        if kind == "binary-mask":
            part[:] = ratios.argmax(axis=0) == np.arange(count)[:, None]
        else:
            part[:] = ratios if wiener else onto_simplex(ratios)
    return masks
