"""The step that changes which boundaries links cross."""

from typing import Annotated, Any

from ...errors import ModelError
from ...network import Network, set_shifts
from ...phrases import counted
from ..forms import Shown
from ..parts import Formula
from .base import SelectingStep
from .calls import NETWORK, Call, Number


class SetShifts(SelectingStep, op="set_shifts"):
    """Give the selected links a shift along each axis; ``null`` leaves an axis as it is."""

    title, rank, example = "Set shifts", 6, {"select": "source < 2", "shifts": ["L", None]}
    shifts: Annotated[tuple[Formula | None, ...], Shown(caption="Shift", placeholder="unchanged")]

    @classmethod
    def suggested(cls, network: Network) -> dict[str, Any]:
        return {"shifts": ("0",) * network.dim}

    def call(self) -> Call:
        shifts = {axis: Number(text) for axis, text in enumerate(self.shifts) if text}
        return Call(set_shifts, NETWORK, self.selected, shifts)

    def check(self, network: Network, *_: Any) -> None:
        if len(self.shifts) != network.dim:
            raise ModelError(
                f"Links here have {counted(network.dim, 'shift')}; got {len(self.shifts)}. "
                "Give one for each periodic direction."
            )

    def describe(self) -> str:
        return f"({', '.join(text or '·' for text in self.shifts)}) on {self._subject()}"
