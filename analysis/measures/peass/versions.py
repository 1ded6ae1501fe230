"""The names of PEASS's results, and what differs between its two versions."""

from dataclasses import dataclass

from protocols.support.errors import refuse

FEATURES = ("q_overall", "q_target", "q_interference", "q_artifacts")
SCORES = ("ops", "tps", "ips", "aps")
RATIOS = ("peass_sdr", "peass_isr", "peass_sir", "peass_sar")
MIN_SECONDS = 0.15
TOO_SHORT = f"PEASS needs at least {MIN_SECONDS} s."


@dataclass(frozen=True)
class VersionSettings:
    bands_per_erb: int
    gain: float
    envelope_rate_hz: int
    modulation_filterbank: bool
    assimilation: float
    frame_s: float | None
    """None correlates the whole signal."""


_VERSIONS = {
    1: VersionSettings(3, 1, 800, modulation_filterbank=True, assimilation=0.5, frame_s=None),
    2: VersionSettings(1, 10, 100, modulation_filterbank=False, assimilation=0.25, frame_s=0.1),
}


def version_settings(version: int) -> VersionSettings:
    if version not in _VERSIONS:
        raise refuse(f"PEASS has no version {version}.", "Use 1 or 2.")
    return _VERSIONS[version]
