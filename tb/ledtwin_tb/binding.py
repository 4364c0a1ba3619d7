"""Finds a chip's ports on a `dut`, and checks the names and levels that a test gives."""

from collections.abc import Mapping, Sequence
from typing import Any

from ledtwin.chips.base import Chip, Port, unsigned


class Binding:
    def __init__(self, dut: Any, model: type[Chip[Any]]) -> None:
        self._model = model
        self.inputs = {"rst": Port(), **model.INPUTS}
        self.ports = {**self.inputs, **model.OUTPUTS}
        wanted = f"the bench needs the ports of `ledtwin verilog {model.NAME}`"
        if missing := [name for name in ("clk", *self.ports) if not hasattr(dut, name)]:
            raise ValueError(f"{wanted}, but {dut!r} has no {', '.join(missing)}")
        for name, port in self.ports.items():
            if len(dut[name]) != port.width:
                raise ValueError(f"{wanted}, but the width of {name} is {len(dut[name])}, not {port.width}")
        self.handles = {name: dut[name] for name in self.ports}
        """Each signal to watch, by name."""
        self.instances = {"": dut.chip if hasattr(dut, "chip") else dut}
        """The handle of each chip, by the prefix of its signals' names."""
        self.chips = [{port: port for port in self.ports}]
        """For each chip, the name of the signal on each port."""

    def chain(self, instances: Sequence[Any], *, output: str, feeds: str) -> None:
        """Take several chips for one. They share their inputs, but each `output` `feeds` the next chip."""
        self.instances = {f"chip{number}.": instance for number, instance in enumerate(instances)}
        self.chips = []
        inputs = {port: port for port in self.inputs}
        for prefix, instance in self.instances.items():
            self.handles |= {prefix + port: instance[port] for port in self._model.OUTPUTS}
            self.chips.append(inputs | {port: prefix + port for port in self._model.OUTPUTS})
            inputs[feeds] = prefix + output

    def signal(self, port: str, chip: int | None = None) -> str:
        """The name of the signal on a port of `dut`, or of one chip in it."""
        if port not in self.ports:
            raise ValueError(f"{self._model.NAME} has no port {port!r}; it has {', '.join(self.ports)}")
        if chip is not None and chip not in range(len(self.chips)):
            raise ValueError(f"chip={chip!r}: the last chip of this bench is {len(self.chips) - 1}")
        return port if chip is None else self.chips[chip][port]

    def input_levels(self, levels: Mapping[str, int]) -> dict[str, int]:
        for name in levels.keys() - self.inputs.keys():
            raise ValueError(f"{self._model.NAME} has no input {name!r}; it has {', '.join(self.inputs)}")
        return {name: unsigned(name, level, self.inputs[name].width) for name, level in levels.items()}
