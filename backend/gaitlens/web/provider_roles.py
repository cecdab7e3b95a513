"""The role that a sign-in provider's claims give, or the reason why they give none."""

import logging
from typing import Any

from gaitlens.clinic.config import Config
from gaitlens.clinic.errors import Forbidden
from gaitlens.clinic.orm.accounts import Role
from gaitlens.common import Json

MOST_GROUPS_LOGGED = 200
_WIDEST_FIRST: tuple[Role, ...] = ("admin", "clinician", "researcher")

log = logging.getLogger(__name__)


def role_from(config: Config, claims: Json) -> Role:
    """A refusal logs the groups that arrived, and only the names of the other claims."""
    claim, roles = config.oidc_roles_claim, config.oidc_roles
    groups = _groups(claims, claim)
    # Keycloak writes a group as its path. Only the first slash is optional, so /lab/it never passes for it.
    granted = {roles.get(group) or roles.get(group.removeprefix("/")) for group in groups or ()}
    for role in _WIDEST_FIRST:
        if role in granted:
            return role
    arrived = {"roles_claim": claim, "claims": sorted(claims), "groups": groups and groups[:MOST_GROUPS_LOGGED]}
    log.warning("the sign-in provider gave no role", extra={"fields": arrived})
    raise Forbidden(
        _why_no_groups(claims, claim)
        if groups is None
        else "Your hospital account is in no group that may use Gaitlens. Ask an administrator."
    )


def _groups(claims: Json, claim: str) -> list[str] | None:
    value: Any = claims.get(claim)
    if value is None:  # Some providers nest it, as realm_access.roles.
        value = claims
        for step in claim.split("."):
            value = value.get(step) if isinstance(value, dict) else None
    return None if value is None else [str(group) for group in (value if isinstance(value, list) else [value])]


def _why_no_groups(claims: Json, claim: str) -> str:
    if claim in (claims.get("_claim_names") or ()) or (claim == "groups" and claims.get("hasgroups")):
        return (
            "Your hospital account is in too many groups for the sign-in provider to list, so it sent none. "
            "Ask an administrator to have it send only the groups assigned to Gaitlens, or to use app roles."
        )
    return (
        f"The sign-in provider sent no '{claim}' for your hospital account. Either you are in no group, or it leaves "
        "them out of the ID token, as Keycloak does until 'Add to ID token' is switched on. Ask an administrator."
    )
