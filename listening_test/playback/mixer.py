"""What the audio callback plays: one sound at a time, with the fades of ITU-R BS.1534-3 (5.3).

The GUI thread only ever replaces `_wanted`, and the audio thread only reads it, so neither
waits for the other. `fill` allocates no buffers, logs nothing and emits nothing.
"""

from dataclasses import dataclass, replace

import numpy as np

from stimuli.audio import Array

__all__ = ["Mixer"]

FADE_S = 0.005
MIN_LOOP_S = 0.5
TO_THE_END = 2**62


@dataclass(frozen=True)
class _Order:
    samples: Array | None = None
    take: int = 0
    """Counts the orders that need a fade."""
    seek: tuple[int, int] = (0, 0)
    """The take that last asked for a position, and the position."""
    region: tuple[int, int] = (0, TO_THE_END)
    loop: bool = True


class Mixer:
    """Positions are in frames. Sounds are float32, and mono goes to the first two channels."""

    def __init__(self, rate_hz: int) -> None:
        self.rate_hz = rate_hz
        self.volume = 1.0
        self.frames_played = 0
        """Of all sounds so far, silence left out."""
        self.fade_frames = fade = round(FADE_S * rate_hz)
        ramp = (0.5 - 0.5 * np.cos(np.pi * (np.arange(fade) + 0.5) / fade))[:, None]
        self._rising = ramp.astype(np.float32)
        self._falling = self._rising[::-1].copy()
        self._scratch = np.empty_like(self._rising)
        self._wanted = self._current = _Order()
        self._ended_take = 0
        self._position = 0
        self._level = 0
        self._volume_from = self._volume_to = 1.0
        self._volume_step = fade

    @property
    def playing(self) -> bool:
        return self._wanted.samples is not None and self._ended_take != self._wanted.take

    @property
    def ran_out(self) -> bool:
        """The last sound has played to its end, and was not stopped."""
        return self._wanted.samples is not None and self._ended_take == self._wanted.take

    @property
    def silent(self) -> bool:
        """Nothing is playing and the last fade is over."""
        return not self.playing and self._level == 0

    @property
    def position(self) -> int:
        seek = self._wanted.seek
        return self._position if seek == self._current.seek else seek[1]

    def play(self, samples: Array | None, *, restart: bool = False) -> None:
        """Switches to `samples`, keeping the position unless `restart` is set."""
        wanted = self._wanted
        take = wanted.take + 1
        seek = (take, wanted.region[0]) if restart else wanted.seek
        self._wanted = replace(wanted, samples=samples, take=take, seek=seek)

    def stop(self) -> None:
        self.play(None)

    def seek(self, frame: int) -> None:
        take = self._wanted.take + 1
        samples = self._wanted.samples if self.playing else None
        self._wanted = replace(self._wanted, samples=samples, take=take, seek=(take, frame))

    def set_region(self, start: int, end: int) -> None:
        self._wanted = replace(self._wanted, region=(start, end))

    def reset(self, *, loop: bool) -> None:
        """Stops and rewinds, ready for another trial."""
        take = self._wanted.take + 1
        self._wanted = _Order(take=take, seek=(take, 0), loop=loop)

    def fill(self, out: Array) -> None:
        out.fill(0)
        done = 0
        while done < len(out) and (count := self._fill_stretch(out[done:])):
            done += count
        self.frames_played += done
        self._apply_volume(out)

    def _room(self, order: _Order) -> int:
        """Frames from the position to the end of the order's region; 0 when outside it."""
        if order.samples is None or self._position < order.region[0]:
            return 0
        return max(0, min(order.region[1], len(order.samples)) - self._position)

    def _begin(self, order: _Order) -> bool:
        """Takes up an order in silence. Returns whether there is anything to play."""
        if order.seek != self._current.seek:
            self._position = order.seek[1]
        ran_out = order.take == self._current.take and order.region == self._current.region
        self._current = order
        if order.samples is None or order.take == self._ended_take:
            return False
        if self._room(order) < 2 * self.fade_frames:
            self._position = order.region[0]
            if (ran_out and not order.loop) or self._room(order) < 2 * self.fade_frames:
                self._ended_take = order.take
                return False
        return True

    def _fill_stretch(self, out: Array) -> int:
        """Fills up to the next change between fading in, holding and fading out."""
        wanted, fade = self._wanted, self.fade_frames
        if self._level == 0:
            if not self._begin(wanted):
                return 0
        elif wanted.take == self._current.take and self._room(wanted) >= 2 * fade:
            # A new region that holds the playhead needs no fade.
            self._current = wanted
        order, level = self._current, self._level
        assert order.samples is not None
        room = self._room(order)
        gains: Array | None = None
        if order is not wanted or room <= level:
            count = min(len(out), level)
            gains = self._falling[fade - level : fade - level + count]
            self._level -= count
        elif level < fade:
            count = min(len(out), fade - level, (room - level + 1) // 2)
            gains = self._rising[level : level + count]
            self._level = min(level + count, room - count)
        else:
            count = min(len(out), room - fade)
        source = order.samples[self._position : self._position + count]
        target = out[:count, : max(2, source.shape[1])]
        if gains is None:
            target[:] = source
        else:
            np.multiply(source, gains, out=target)
        self._position += count
        return count

    def _apply_volume(self, out: Array) -> None:
        fade, volume = self.fade_frames, self.volume
        if self._volume_step == fade and volume != self._volume_to:
            self._volume_from, self._volume_to, self._volume_step = self._volume_to, volume, 0
        count = min(len(out), fade - self._volume_step)
        if count:
            gains = self._scratch[:count]
            ramp = self._rising[self._volume_step : self._volume_step + count]
            np.multiply(ramp, self._volume_to - self._volume_from, out=gains)
            gains += self._volume_from
            out[:count] *= gains
            self._volume_step += count
        if self._volume_to != 1:
            out[count:] *= self._volume_to
