"""What follows in daily life from a sensor that seems to have been on a limb."""

from dataclasses import dataclass

from gaitlens.analysis.catalogue import daily_life as catalogue
from gaitlens.analysis.placement import OVERRULE, overruled_notice, overruled_reason, seems_worn
from gaitlens.common import Place
from gaitlens.problems import Notice

RIGHT_PLACE = "Check that it was worn snugly on the hip or lower back."
_ANYWHERE_KEYS = tuple(outcome.key for outcome in catalogue.AMOUNT)
"""Time and steps, which a limb still shows roughly."""
TRUNK_KEYS = tuple(outcome.key for outcome in catalogue.OUTCOMES if outcome.key not in _ANYWHERE_KEYS)
_NOTABLE_SHARE, _DOUBTFUL_SHARE, _MOST = 0.1, 0.25, 0.5


@dataclass(frozen=True)
class Placement:
    limb_share: float
    """Of the walking time."""
    limb: Place
    confirmed: bool

    @property
    def seems_worn_at(self) -> Place | None:
        return self.limb if self.limb_share > _MOST else None

    @property
    def misplaced(self) -> bool:
        """Then no walk is measured: the few that look right are the limb held still."""
        return self.seems_worn_at is not None and not self.confirmed

    @property
    def reason(self) -> str:
        return f"{seems_worn(self.limb)} This outcome needs it on the hip or lower back."

    def doubts(self) -> dict[str, str]:
        if self.misplaced:
            return dict.fromkeys(_ANYWHERE_KEYS, self.reason)
        if self.confirmed:
            return dict.fromkeys(TRUNK_KEYS, overruled_reason(self.limb)) if self.seems_worn_at else {}
        return dict.fromkeys(TRUNK_KEYS, self._in_part) if self.limb_share > _DOUBTFUL_SHARE else {}

    def notices(self) -> list[Notice]:
        if self.confirmed:
            return [overruled_notice(self.limb)] if self.limb_share > _NOTABLE_SHARE else []
        if self.misplaced:
            withheld = "Speed and the quality of walking need it on the hip or lower back, and are withheld."
            return [Notice("wrong_placement", f"{seems_worn(self.limb)} {withheld} {OVERRULE}", "serious")]
        if self.limb_share > _NOTABLE_SHARE:
            return [Notice("wrong_placement", f"{self._in_part} Only its time and steps count. {RIGHT_PLACE}")]
        return []

    @property
    def _in_part(self) -> str:
        return f"{seems_worn(self.limb).removesuffix('.')} for {self.limb_share:.0%} of the walking."
