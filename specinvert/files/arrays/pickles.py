"""A pickle as inert data.

`pickle` calls whatever a file names. Even with every name replaced, it allocates what a length
asks for, and hashes keys that may nest without end. So the standard library only tokenises here,
and each call is merely noted.
"""

import io
import pickletools
from dataclasses import dataclass, field
from typing import IO, Any, NamedTuple

MAX_BYTES, MAX_OPERATIONS = 2**28, 2**23


class PickledName(NamedTuple):
    """A class or a function, which is never looked up."""

    dotted: str


@dataclass(eq=False)
class PickledObject:
    """What a call would have made; or a dict, a list, or a reference to data stored apart."""

    maker: str
    arguments: Any = ()
    state: Any = None
    pairs: list[tuple[Any, Any]] = field(default_factory=list)
    items: list[Any] = field(default_factory=list)


DICT, LIST, STORED = "dict", "list", "stored"
_CONSTANTS = {"NONE": None, "NEWTRUE": True, "NEWFALSE": False, "EMPTY_TUPLE": ()}
_EMPTY = {"EMPTY_DICT": DICT, "EMPTY_LIST": LIST, "EMPTY_SET": "set"}


def _called(maker: Any, arguments: Any) -> PickledObject:
    name = maker.dotted if isinstance(maker, PickledName) else "object"
    return PickledObject(name, arguments if type(arguments) is tuple else ())


class _Machine:
    def __init__(self) -> None:
        self.stack: list[Any] = []
        self.stored: list[PickledObject] = []
        self._marks: list[int] = []
        self._memo: dict[int, Any] = {}

    def _taken(self, operation: pickletools.OpcodeInfo) -> tuple[list[Any], list[Any]]:
        """Its operands: those that it always has, and those since the last mark."""
        stack, before, marked = self.stack, operation.stack_before, []
        count = len(before)
        if pickletools.markobject in before:
            marked, count = stack[(mark := self._marks.pop()) :], count - 2
            del stack[mark:]
        return [stack.pop() for _ in range(count)][::-1], marked

    def step(self, operation: pickletools.OpcodeInfo, argument: Any) -> None:
        name, stack = operation.name, self.stack
        if name == "MARK":
            self._marks.append(len(stack))
        elif name.endswith("PUT") or name == "MEMOIZE":
            self._memo[len(self._memo) if argument is None else argument] = stack[-1]
        elif name.endswith("GET"):
            stack.append(self._memo[argument])
        elif name == "DUP":
            stack.append(stack[-1])
        elif name not in ("PROTO", "FRAME", "STOP"):
            made = self._made(name, argument, *self._taken(operation))
            if operation.stack_after:
                stack.append(made)

    def _made(self, name: str, argument: Any, operands: list[Any], marked: list[Any]) -> Any:
        match name:
            case "GLOBAL":
                return PickledName(argument.replace(" ", "."))
            case "STACK_GLOBAL":
                return PickledName(".".join(operands))
            case "TUPLE" | "TUPLE1" | "TUPLE2" | "TUPLE3":
                return (*operands, *marked)
            case "REDUCE" | "NEWOBJ" | "NEWOBJ_EX":
                return _called(operands[0], operands[1])
            case "BUILD":
                operands[0].state = operands[1]
                return operands[0]
            case "APPEND" | "APPENDS" | "ADDITEMS" | "LIST":
                target, *items = (operands or [PickledObject(LIST)]) + marked
                target.items += items
                return target
            case "SETITEM" | "SETITEMS" | "DICT":
                target, *flat = (operands or [PickledObject(DICT)]) + marked
                target.pairs += zip(flat[::2], flat[1::2], strict=True)
                return target
            case "BINPERSID":
                self.stored.append(PickledObject(STORED, operands[0]))
                return self.stored[-1]
            case "INST" | "OBJ" | "FROZENSET" | "PERSID" | "EXT1" | "EXT2" | "EXT4":
                return PickledObject("object")
        return PickledObject(_EMPTY[name]) if name in _EMPTY else _CONSTANTS.get(name, argument)


def read_pickle(file: IO[bytes]) -> tuple[Any, list[PickledObject]]:
    """The next pickle's content, and its references to data stored apart."""
    start, machine = file.tell(), _Machine()
    data = io.BytesIO(file.read(MAX_BYTES))  # from memory, no length can ask for more than exists
    for count, (operation, argument, _) in enumerate(pickletools.genops(data)):
        if count > MAX_OPERATIONS:
            raise ValueError(f"its pickle has over {MAX_OPERATIONS} parts")
        machine.step(operation, argument)
    file.seek(start + data.tell())
    return machine.stack[-1], machine.stored
