"""Which turbine type stands at each place of a layout."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from layoutopt.farm import InputError, Turbine, notice
from layoutopt.formats.case.draft import TurbineSource
from layoutopt.formats.parsing.builtin import resolve
from layoutopt.formats.parsing.units import squash
from layoutopt.formats.site.shapes import Layout


class Fleet:
    """A case's types by label. `own` and `hub_height_m` outrank them, except for the fixed turbines."""

    def __init__(
        self,
        sources: Mapping[str, TurbineSource],
        own: TurbineSource | None,
        hub_height_m: float | None,
        air_density_kg_m3: float,
    ) -> None:
        self._density, self._hub_m = air_density_kg_m3, hub_height_m
        self._labelled = {label: source.read(air_density_kg_m3) for label, source in sources.items()}
        self._own = own.read(air_density_kg_m3) if own else None
        self._raised: dict[tuple[Turbine, float], Turbine] = {}
        self.listed = ([self._own] if self._own else []) + list(self._labelled.values())

    def default(self) -> Turbine:
        return self._at_height(self.listed[0], self._hub_m)

    def of_layout(self, layout: Layout, inherited: bool) -> list[Turbine]:
        """Each turbine's type. A layout file that mixes types keeps them; one `inherited` from a case not."""
        keys = list(zip(layout.column("types"), map(bool, layout.column("fixed")), strict=True))
        uniform = len({label for label, fixed in keys if not fixed}) == 1
        kinds: dict[tuple[str | None, bool], Turbine] = {}
        for label, fixed in sorted(dict.fromkeys(keys), key=lambda key: key[1]):
            if self._own and not fixed and (uniform or inherited):
                kinds[label, fixed] = self._own
            elif label is None:
                kinds[label, fixed] = self.listed[-len(self._labelled) if fixed and inherited else 0]
            else:
                sole = uniform and (label, False) in keys and (self._own is not None or len(self.listed) == 1)
                kinds[label, fixed] = self._find(label, Path(layout.points.source).parent, sole)
        turbines = [
            self._at_height(kinds[label, fixed], hub_m if fixed or self._hub_m is None else self._hub_m)
            for (label, fixed), hub_m in zip(keys, layout.column("hub_height_m"), strict=True)
        ]
        if self._own and not inherited:
            own = squash(self._own.name)
            replaced = [label for (label, _), kind in kinds.items() if label and kind is self._own]
            if label := next((x for x in replaced if squash(x) not in own and own not in squash(x)), None):
                notice(f"the layout's type '{label[:60]}' is taken to be {self._own.name}")
        _compare_sizes(layout, turbines)
        return turbines

    def _find(self, label: str, folder: Path, sole: bool) -> Turbine:
        """One of the case's, a built-in one or a file; or the `sole` type, under a name of the layout's."""
        for name, turbine in [*self._labelled.items(), *((kind.name, kind) for kind in self.listed)]:
            if name.casefold() == label.casefold():
                return turbine
        try:
            path = resolve("turbines", label, folder)
        except InputError:
            if not sole:
                known = ", ".join(dict.fromkeys(kind.name for kind in self.listed))
                raise InputError(
                    f"the turbine type '{label[:60]}' is unknown; use {known}, a built-in name or a file, "
                    "or list it under 'turbines' in a case file"
                ) from None
            if self._own is None:
                notice(f"the layout's type '{label}' is taken to be {self.listed[0].name}")
            self._labelled[label] = self.listed[0]
        else:
            self._labelled[label] = TurbineSource(path, {}).read(self._density)
        return self._labelled[label]

    def _at_height(self, turbine: Turbine, hub_m: float | None) -> Turbine:
        if hub_m is None or hub_m == turbine.hub_height_m:
            return turbine
        return self._raised.setdefault((turbine, hub_m), replace(turbine, hub_height_m=hub_m))


def _compare_sizes(layout: Layout, turbines: list[Turbine]) -> None:
    """A diameter or a rating is no power curve, so the type's own hold; but a difference is named."""
    checks = (
        ("diameter_m", "rotor diameter", "m", [turbine.diameter_m for turbine in turbines], (1,)),
        (
            "rated_power",
            "rated power",
            "kW",
            [turbine.rated_power_kw for turbine in turbines],
            (1, 1e3, 1e-3),
        ),
    )
    for key, what, unit, own, factors in checks:
        differing = [
            (stated, size, turbine.name)
            for stated, size, turbine in zip(layout.column(key), own, turbines, strict=True)
            if stated is not None and all(abs(stated * factor - size) > 0.02 * size for factor in factors)
        ]
        if differing:
            stated, size, name = differing[0]
            notice(
                f"{layout.points.source}: the {what} of {len(differing)} of the turbines is not used, such "
                f"as {stated:g} where {name} has {size:g} {unit}; name the right turbines in a 'type' column"
            )
