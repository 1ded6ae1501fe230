"""Which conditions are the hidden reference and the anchors."""

import re

import pandas as pd

from analysis.ratings.columns import plain
from analysis.ratings.options import ReadOptions
from protocols.support.errors import Notify, closest, listing, refuse
from protocols.support.files import fold
from protocols.support.messages import Message, option

_REFERENCE = re.compile(r"(hidden)?(ref|reference|orig|original)(wav|flac)?|hr|href")
_ANCHOR = re.compile(r".*anchor.*|(lp|lpf|lowpass)(35|3500|70|7000|7)(k|khz|hz)?")
_MID_ANCHOR = re.compile(r"\D*(70|7000|7k|mid)\D*")


def role_by_name(condition: str) -> str:
    if _REFERENCE.fullmatch(plain(condition)):
        return "reference"
    return "anchor" if _ANCHOR.fullmatch(plain(condition)) else "system"


def is_mid_anchor(condition: str) -> bool:
    """Tells whether the name is that of the 7 kHz anchor of ITU-R BS.1534-3."""
    return bool(_MID_ANCHOR.fullmatch(plain(condition)))


def assign_roles(
    table: pd.DataFrame, options: ReadOptions, notify: Notify, *, has_checks: bool
) -> pd.Series:
    """The options come first, then a role column, then the condition's name."""
    conditions = list(table["condition"].unique())
    roles = table["condition"].map({name: role_by_name(name) for name in conditions})
    if options.references:
        roles = roles.replace("reference", "system")
    if "role" in table:
        stated = table["role"].fillna("")
        roles = roles.where(stated == "", stated.map({r: role_by_name(r) for r in stated.unique()}))
    for role, names in (("reference", options.references), ("anchor", options.anchors)):
        for name in names:
            matches = [condition for condition in conditions if fold(condition) == fold(name)]
            if not matches:
                meant = closest(name, conditions)
                remedy = f"Did you mean {meant!r}?" if meant else f"Try: {listing(conditions, 30)}."
                raise refuse(f"There is no condition {name!r}.", remedy, place=option(f"{role}s"))
            roles = roles.mask(table["condition"].isin(matches), role)
    for role, title in (("reference", "Hidden reference"), ("anchor", "Anchors")):
        found = listing(table.loc[roles == role, "condition"].unique())
        if found or has_checks:
            none = Message(
                "none recognised; name any with {how}", code="no_role", how=option(f"{role}s")
            )
            notify(Message("{title}: {names}.", code="role", title=title, names=found or none))
    return roles
