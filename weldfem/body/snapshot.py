"""The state of the body at the end of a step, kept so that later steps can branch from it."""

from copy import deepcopy

from weldfem.body.body import Body

_OF_BODY = ("born", "weld_pass", "peak_temperature", "zone")
_OF_MECHANICS = ("state", "born", "held", "strength_factor")


class Snapshot:
    def __init__(self, body: Body) -> None:
        self._temperature = body.heat.temperature.copy()
        self._body = deepcopy({key: getattr(body, key) for key in _OF_BODY})
        self._metallurgy = body.metallurgy and deepcopy(
            {key: getattr(body.metallurgy, key) for key in body.metallurgy.REMEMBERED}
        )
        self._mechanics = None
        if body.has_mechanics:
            self._mechanics = deepcopy({key: getattr(body.mechanics, key) for key in _OF_MECHANICS})

    def restore(self, body: Body) -> None:
        body.heat.temperature = self._temperature.copy()
        vars(body).update(deepcopy(self._body))
        if self._metallurgy:
            vars(body.metallurgy).update(deepcopy(self._metallurgy))
        if self._mechanics is None:
            vars(body).pop("mechanics", None)
        else:
            vars(body.mechanics).update(deepcopy(self._mechanics))
