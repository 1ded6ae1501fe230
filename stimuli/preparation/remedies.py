"""Remedies that set a key of the study's [audio], for which the workbench has controls."""

from protocols.support.messages import Message

SET_DOWNMIX = Message("set downmix = true under [audio].", code="set_downmix")
SET_NORMALIZE = Message('set normalize = "each" under [audio].', code="set_normalize")
SET_RATE = Message("set rate_hz under [audio].", code="set_rate")
