"""Made-up songs, and folders of them as separators write them."""

import zlib

import numpy as np
import pytest
import soundfile
from scipy import signal

RATE_HZ = 16_000
STEMS = ("drums", "bass", "other", "vocals")


def source(*name, seconds=2.0, channels=2, rate_hz=RATE_HZ):
    """Coloured noise that swells and ebbs, with a place of its own between the channels."""
    rng = np.random.default_rng(zlib.crc32(repr(name).encode()))
    frames = round(seconds * rate_hz)
    white = rng.standard_normal((frames, 1)) + 0.4 * rng.standard_normal((frames, channels))
    samples = signal.lfilter([1], [1, -rng.uniform(0.3, 0.9)], white, axis=0)
    swell = np.interp(np.arange(frames), np.arange(0, frames, 900), rng.random(-(-frames // 900)))
    samples *= (0.2 + swell[:, None]) * rng.uniform(0.6, 1, channels)
    return 0.04 * samples / samples.std()


def song(name, names=STEMS, **options):
    """With its mixture and, where it has vocals, its accompaniment."""
    sounds = {stem: source(name, stem, **options) for stem in names}
    sounds["mixture"] = sum(sounds.values())
    if "vocals" in names:
        sounds["accompaniment"] = sounds["mixture"] - sounds["vocals"]
    return sounds


def estimate(sounds, stem, system="", leak=0.15):
    true = sounds[stem]
    artifacts = source(system, stem, seconds=len(true) / RATE_HZ, channels=true.shape[1])
    return true + leak * (sounds["mixture"] - true) + 0.1 * artifacts


def write(path, samples, rate_hz=RATE_HZ, subtype=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    is_wav = path.suffix.lower() == ".wav"
    soundfile.write(path, samples, rate_hz, subtype or ("FLOAT" if is_wav else None))
    return path


def write_mp4(path, *streams, codec="aac", rate_hz=RATE_HZ):
    av = pytest.importorskip("av")
    path.parent.mkdir(parents=True, exist_ok=True)
    with av.open(path, "w") as container:
        # Noise substitution would make the decoder's output depend on where it starts.
        options = {"aac_pns": "0"} if codec == "aac" else {}
        outputs = [container.add_stream(codec, rate_hz, options, layout="stereo") for _ in streams]
        for output, samples in zip(outputs, streams, strict=True):
            frame = av.AudioFrame.from_ndarray(
                np.ascontiguousarray(samples.T, np.float32), format="fltp", layout="stereo"
            )
            frame.rate, frame.pts = rate_hz, 0
            container.mux([*output.encode(frame), *output.encode(None)])
    return path


def write_headerless_mp3(path, samples, rate_hz=44_100):
    """With a variable rate, and its first frame, which counts the others, cut off."""
    write(path, samples, rate_hz)
    data = path.read_bytes()
    assert b"Xing" in data[:50]
    path.write_bytes(data[data.index(data[:2], data.index(b"LAME")) :])
    return path


def write_musdb(folder, names, **options):
    songs = {name: song(name, **options) for name in names}
    for name, sounds in songs.items():
        for stem in (*STEMS, "mixture"):
            write(folder / name / f"{stem}.wav", sounds[stem])
    return songs


def write_estimates(folder, songs, pattern, systems, stems):
    """`stems` gives the word in the files' names for each true source."""
    for name, sounds in songs.items():
        for system in systems:
            for word, stem in stems.items():
                path = folder / pattern.format(song=name, system=system, stem=word)
                write(path, estimate(sounds, stem, system))


def contents(folder):
    """Every file under the folder, hidden ones too, by its path from there."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
