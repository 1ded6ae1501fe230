"""The test methods. Each declares itself in one file, and no other code knows its name.

The study's model asks them what a task allows, so they import the model for its types alone.
"""

from protocols.methods import ab, abx, acr, bs1116, ccr, dcr, mushra
from protocols.methods.method import Method, Protocol

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        mushra.Mushra(),
        acr.Acr(),
        dcr.Dcr(),
        ccr.Ccr(),
        ab.Ab(),
        abx.Abx(),
        bs1116.Bs1116(),
    )
}
DEFAULT_METHOD = METHODS["mushra"]
"""That of a task which names none, and of other tools' ratings on any scale."""
DEFAULT_PROTOCOL = DEFAULT_METHOD.protocols[0]


def all_protocols() -> dict[str, Protocol]:
    """The protocols of every method, by name."""
    return {own.name: own for method in METHODS.values() for own in method.protocols}


def methods_with(**traits: object) -> list[str]:
    """The names of the methods that declare these values, such as `view="choice"`."""
    return [
        name
        for name, method in METHODS.items()
        if all(getattr(method, trait) == value for trait, value in traits.items())
    ]
