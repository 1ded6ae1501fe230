# The public names. Each is imported on first use.
from .anchors import (
    distorted_target as distorted_target,
    low_pass_anchor as low_pass_anchor,
    make_anchor as make_anchor,
    musical_noise as musical_noise,
)
from .audio import Sound as Sound, read_sound as read_sound, write_sound as write_sound
from .demo.panel import simulate_panel as simulate_panel
from .demo.study import write_demo_study as write_demo_study
from .dsp.mdct import Mdct as Mdct
from .dsp.stft import Stft as Stft
from .layouts.add_systems import add_systems as add_systems
from .layouts.discover import Discovery as Discovery, discover_trials as discover_trials
from .layouts.new_study import init_study as init_study
from .loudness import gain_for_loudness as gain_for_loudness, loudness_sone as loudness_sone
from .lufs import gain_for_lufs as gain_for_lufs, loudness_lufs as loudness_lufs
from .oracles.mixing import source_images as source_images
from .oracles.oracle import (
    Oracle as Oracle,
    learn_oracle as learn_oracle,
    mixture_of as mixture_of,
    oracle_settings as oracle_settings,
    sdr_db as sdr_db,
    separate as separate,
)
from .oracles.sweep import (
    SweepPoint as SweepPoint,
    sweep_lengths as sweep_lengths,
    usual_classes as usual_classes,
)
from .preparation.anchor_files import write_anchors as write_anchors
from .preparation.manifest import (
    Manifest as Manifest,
    PreparedSound as PreparedSound,
    PreparedStudy as PreparedStudy,
    PreparedTrial as PreparedTrial,
)
from .preparation.pack import pack_study as pack_study
from .preparation.prepare import prepare_study as prepare_study
