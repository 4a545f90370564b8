"""Different rules for some modes, ports or legs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from voyagesim.ems.protocol import Decision, RuleSet, View


class ByPlace(RuleSet):
    """Hands each decision to the rules of the leg or the port, else to those of the mode, else to the general ones."""

    def __init__(self, general: RuleSet, special: Mapping[tuple[str, str | None], RuleSet]) -> None:
        super().__init__(general.plant, general.settings)
        self.general, self.special = general, special
        self.in_charge = general

    @property
    def warnings(self) -> Sequence[str]:  # type: ignore[override]
        return [warning for rules in (self.general, *self.special.values()) for warning in rules.warnings]

    def decide(self, view: View) -> Decision:
        rules, view = self._hand_over(view)
        return rules.decide(view)

    def decide_on_shore(self, view: View) -> Decision:
        rules, view = self._hand_over(view)
        return rules.decide_on_shore(view)

    def _hand_over(self, view: View) -> tuple[RuleSet, View]:
        find = self.special.get
        rules = find(("legs", view.leg)) or find(("ports", view.port)) or find(("modes", view.mode)) or self.general
        taking_over, self.in_charge = rules is not self.in_charge, rules
        # Rules that take over start from a clean sheet, not from what others wanted or were waiting for.
        return rules, view._replace(wanted=0, woken_by=None) if taking_over else view
