"""M4A, AAC and stem files, through PyAV."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from protocols.support.errors import listing, refuse
from protocols.support.messages import Message
from stimuli.decoding.decoder import Block, Decoder, DecodingError
from stimuli.support.streams import STEM_STREAMS

_RUN_UP_S = 0.5


def _chosen(streams: list[Any], name: str, path: Path) -> Any:
    if not streams:
        raise DecodingError("it has no audio stream")
    if len(streams) == 1 and not name:
        return streams[0]
    numbers = [str(number) for number in range(len(streams))]
    names = list(STEM_STREAMS) if len(streams) == len(STEM_STREAMS) else numbers
    for known in (names, numbers):
        if name in known:
            return streams[known.index(name)]
    cause = f"It has no stream {name!r}." if name else f"It has {len(streams)} audio streams."
    raise refuse(cause, f"End the path with one of {listing(f'#{n}' for n in names)}.", path)


def _blocks(container: Any, stream: Any, start: int, stop: int, dtype: str) -> Iterator[Block]:
    import av

    origin, position = stream.start_time or 0, 0
    # Only there do time stamps count samples.
    seeks = stream.time_base * stream.rate == 1 and start > _RUN_UP_S * stream.rate
    if seeks:
        container.seek(origin + start - round(_RUN_UP_S * stream.rate), stream=stream)
    to_float, shape = av.AudioResampler(format="dblp"), (stream.rate, stream.channels)
    for frame in container.decode(stream):
        if (frame.rate, frame.layout.nb_channels) != shape:
            raise DecodingError("its rate or its channels change midway")
        if seeks:
            position, seeks = frame.pts - origin, False
        for converted in to_float.resample(frame):
            block = converted.to_ndarray().T
            yield block[max(0, start - position) : max(0, stop - position)].astype(dtype, order="C")
            position += len(block)
        if position >= stop:
            return


@contextmanager
def open_container(path: Path, stream_name: str) -> Iterator[Decoder]:
    try:
        import av
    except ImportError:
        remedy = Message(
            "Install the extra `m4a`, or convert the file to WAV or FLAC.", code="no_m4a"
        )
        raise refuse("M4A, MP4 and AAC files need PyAV.", remedy, path) from None
    try:
        # Named formats, since FFmpeg would also follow a playlist that has this ending.
        options = {"format_whitelist": "mov,aac,mp3,wav,matroska,ogg,flac"}
        with path.open("rb") as file, av.open(file, "r", options=options) as container:
            stream = _chosen(list(container.streams.audio), stream_name, path)
            if stream.codec_context is None:
                raise DecodingError("its codec is unknown")
            blocks = partial(_blocks, container, stream)
            yield Decoder(stream.rate, stream.channels, None, blocks)
    except (av.FFmpegError, OSError) as error:
        raise DecodingError(error.strerror or str(error)) from None
