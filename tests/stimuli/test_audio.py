import sys

import numpy as np
import pytest

from protocols import InputError
from stimuli.audio import read_sound, sound_seconds
from tests.support.folders import source, write, write_headerless_mp3, write_mp4

RATE_HZ = 44_100


@pytest.fixture(scope="module")
def samples():
    """A loud start makes an MP3's first frame larger than the rest."""
    tone = 0.1 * np.sin(np.arange(5 * RATE_HZ)[:, None] * [0.02, 0.03])
    return np.concatenate([source("a", seconds=1, rate_hz=RATE_HZ), tone])


def piped_flac(path, samples):
    """An encoder that cannot go back leaves the 36 bits of the length at zero."""
    data = bytearray(write(path, samples, RATE_HZ).read_bytes())
    data[21:26] = bytes([data[21] & 0xF0, 0, 0, 0, 0])
    path.write_bytes(data)
    return path


@pytest.mark.parametrize(
    ("name", "writer", "delay"),
    [
        ("piped.flac", piped_flac, 0),
        ("bare.mp3", write_headerless_mp3, 1105),
        ("whole.mp3", lambda path, samples: write(path, samples, RATE_HZ), 0),
        ("a #1.M4A", lambda path, samples: write_mp4(path, samples, rate_hz=RATE_HZ), 0),
    ],
)
def test_files_are_read_whole_and_in_any_stretch(tmp_path, samples, name, writer, delay):
    path = writer(tmp_path / name, samples)
    whole = read_sound(path).samples
    assert 0 <= len(whole) - delay - len(samples) < 1152
    assert np.corrcoef(whole[delay:][: len(samples)].ravel(), samples.ravel())[0, 1] > 0.99
    assert sound_seconds(path) == len(whole) / RATE_HZ
    for start in (0, 0.3, 0.51, 2.34, 5.5):
        part = read_sound(path, excerpt_s=(start, start + 1)).samples
        np.testing.assert_allclose(part, whole[round(start * RATE_HZ) :][:RATE_HZ], atol=1e-6)
    with pytest.raises(InputError, match="starts after"):
        read_sound(path, excerpt_s=(7, 8))
    with pytest.raises(InputError, match=r"5\.9 s"):
        read_sound(path, max_seconds=5.9)
    assert len(read_sound(path, max_seconds=6.1).samples) == len(whole)


def test_the_header_of_an_mp3_can_still_be_trusted(tmp_path, samples):
    path = write_headerless_mp3(tmp_path / "bare.mp3", samples)
    assert read_sound(path, trust_header=True).seconds < 5


def test_a_stream_is_chosen_and_never_guessed(tmp_path):
    streams = [source(number) for number in range(5)]
    path = write_mp4(tmp_path / "song.stem.mp4", *streams, codec="alac")
    for name, number in (("mixture", 0), ("Drums", 1), ("bass", 2), ("other", 3), ("4", 4)):
        np.testing.assert_allclose(read_sound(f"{path}#{name}").samples, streams[number], atol=1e-4)
    for ending in ("", "#piano"):
        with pytest.raises(InputError, match="#vocals"):
            read_sound(f"{path}{ending}")


def test_a_bad_m4a_and_a_missing_decoder_are_named(tmp_path, monkeypatch):
    pytest.importorskip("av")
    for content in (b"", b"not audio" * 99):
        (tmp_path / "a.m4a").write_bytes(content)
        with pytest.raises(InputError, match=r"a\.m4a.*corrupt"):
            read_sound(tmp_path / "a.m4a")
    monkeypatch.setitem(sys.modules, "av", None)
    with pytest.raises(InputError, match="extra `m4a`"):
        read_sound(tmp_path / "a.m4a")
