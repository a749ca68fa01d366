"""The verdict on a joint's design lives, for structural, hot-spot and notch stress.

A screen is a harsher reading of the same joint. It changes no site's `life`, but one that falls short of the required
life leaves the verdict not established.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from weldfem.assess.joints.sites import Site
from weldfem.kinds.outcome import Figure, Governing, Verdict
from weldfem.kinds.verdict import ACCEPTABLE, NOT_ACCEPTABLE, NOT_ESTABLISHED

_ENDLESS = 1e30  # a longer life is given as none
_SAME_LIFE = 0.01  # about what the mesh parts the lives of sites by, where symmetry makes them equal
_SUSPECT_MARGIN = 1e4  # on life. At a slope of 3, the load is a twentieth of what the joint would bear.


@dataclass(frozen=True)
class Screen:
    reading: str  # completes "…, the toe lasts so long"
    site: str
    life: float
    remedy: str


def shown(life: float) -> str:
    return f"{float(f'{life:.3g}'):,.0f}" if 100 <= life < 1e9 else f"{life:.3g}"


def finite(life: float) -> float | None:
    return life if life < _ENDLESS else None


def ranked(lives: dict[str, float]) -> list[str]:
    """Rounded, so that sites which symmetry makes equal keep their order on any number of ranks."""
    return sorted(lives, key=lambda name: float(f"{lives[name]:.5e}"))


def remark_on_margin(life: float, required: float | None) -> str:
    """The end of a summary, if the life is so far beyond what is required that an input is probably wrong."""
    if required and life > _SUSPECT_MARGIN * required:
        return "; the life is over 10,000 times that required, so check the loads, their units and the cycles"
    return ""


@dataclass(frozen=True)
class Judgement:
    """The design lives of a joint against the one that is required.

    Attributes:
        sites: The listed ones first.
        lives: By site, in `unit`. An unlisted site that has none could not be screened.
        required: Without it, the verdict is at best a life estimate.
        screens: The harsher readings, at any site.
        doubts: Why the lives may not hold.
    """

    sites: Sequence[Site]
    lives: dict[str, float]
    unit: str
    required: float | None
    screens: Sequence[Screen]
    doubts: Sequence[str]

    def _ranked(self, *, listed: bool) -> list[str]:
        names = [site.name for site in self.sites if site.is_listed == listed and site.name in self.lives]
        return ranked({name: self.lives[name] for name in names})

    @cached_property
    def ranking(self) -> list[str]:
        """The listed sites, shortest life first."""
        return self._ranked(listed=True)

    @cached_property
    def unlisted(self) -> list[str]:
        return self._ranked(listed=False)

    @property
    def shortest(self) -> float:
        """The life of the worst listed site."""
        return min(self.lives[name] for name in self.ranking)

    @cached_property
    def worst_site(self) -> Site:
        """Listed or not. Of equal ones, a listed one."""
        judged = {site.name: site for site in self.sites if site.name in self.lives}
        leaning = {name: self.lives[name] * (1 - _SAME_LIFE * site.is_listed) for name, site in judged.items()}
        return judged[ranked(leaning)[0]]

    @cached_property
    def harsher_screens(self) -> list[Screen]:
        """Each reading at its worst site, if that is worse than the plain result. Of equal sites, a listed one."""
        listed, least = set(self.ranking), min(self.lives.values())
        found: dict[str, Screen] = {}
        for screen in sorted(self.screens, key=lambda one: float(f"{one.life:.5e}")):
            if screen.life >= least * (1 - 1e-4):
                break
            worst = found.setdefault(screen.reading, screen)
            is_equal = screen.life * (1 - _SAME_LIFE) <= worst.life
            if is_equal and screen.site in listed and worst.site not in listed:
                found[screen.reading] = replace(worst, site=screen.site)
        return list(found.values())

    @cached_property
    def reasons(self) -> list[str]:
        required, reasons = self.required or 0, list(self.doubts)
        if missed := [site.name for site in self.sites if site.name not in self.lives]:
            reasons.append(f"the mesh and its supports allow no screen at {', '.join(missed)}")
        # Where a listed site fails too, only those that are worse are news.
        least = required if self.shortest >= required else self.shortest * (1 - _SAME_LIFE)
        if failing := [name for name in self.unlisted if self.lives[name] < least]:
            more = f", and {len(failing) - 1} more fall short too" if len(failing) > 1 else ""
            life = shown(self.lives[failing[0]])
            reasons.append(f"{failing[0]} is not listed, and has a design life of {life} {self.unit}{more}")
        if min(self.lives.values()) >= required:
            reasons += [
                f"{one.reading}, {one.site} has a design life of {shown(one.life)} {self.unit}. {one.remedy}"
                for one in self.harsher_screens
                if one.life < required
            ]
        return reasons

    @property
    def verdict(self) -> Verdict:
        if self.shortest < (self.required or 0):
            return NOT_ACCEPTABLE
        return NOT_ESTABLISHED if self.reasons else ACCEPTABLE if self.required else "life estimate"

    @property
    def data(self) -> dict[str, Any]:
        return {
            **({"usage": self.required / self.shortest} if self.required else {}),
            "worst_site": self.worst_site.name,
            "screens": [{"reading": one.reading, "site": one.site, "life": one.life} for one in self.harsher_screens],
            "ranking": self.ranking,
        }

    def headline(self, stress: Figure, unit: str) -> list[Figure]:
        """`stress` is that of the worst listed site."""
        usage = [Figure("usage", "", self.required / self.shortest)] if self.required else []
        return [Figure("design life", unit, finite(self.lives[self.ranking[0]])), *usage, stress]

    def governing(self, crack_site: str | None) -> Governing:
        listed = (site.name for site in self.sites if site.is_listed)
        damage = {name: 1 / self.lives[name] if finite(self.lives[name]) else 0 for name in listed}
        return Governing(crack_site or "nowhere", severity=damage)
