"""Reading a pickle as inert data.

A pickle is a program for a stack machine. `pickle` runs it, and calls whatever it names. Even with
every name replaced, it allocates what a length asks for, and hashes keys that may nest without
end. So the standard library only splits the program into operations here, and our own machine
merely notes each call.
"""

import io
import pickletools
from dataclasses import dataclass, field
from typing import IO, Any, NamedTuple

#: These two bound the memory and the time that one pickle can take.
MAX_BYTES = 2**28
MAX_OPERATIONS = 2**23

# The makers of objects that no call makes.
DICT = "dict"
LIST = "list"
STORED = "stored"  # a reference to data that lies outside the pickle
_UNKNOWN = "object"

_CONSTANTS = {"NONE": None, "NEWTRUE": True, "NEWFALSE": False, "EMPTY_TUPLE": ()}
_EMPTY_CONTAINERS = {"EMPTY_DICT": DICT, "EMPTY_LIST": LIST, "EMPTY_SET": "set"}
_WITHOUT_EFFECT = ("PROTO", "FRAME", "STOP")


class PickledName(NamedTuple):
    """The name of a class or a function, which is never looked up."""

    dotted: str


@dataclass(eq=False)
class PickledObject:
    """The recipe for an object or a container, which is never made.

    Attributes
    ----------
    maker
        The dotted name that would have been called; or DICT, LIST or STORED.
    arguments
        What it would have been called with. Under STORED, the reference.
    state
        What the object would then have been given: most often, a dict of its attributes.
    pairs
        The keys and values that would have been set in it.
    items
        What would have been appended to it.
    """

    maker: str
    arguments: Any = ()
    state: Any = None
    pairs: list[tuple[Any, Any]] = field(default_factory=list)
    items: list[Any] = field(default_factory=list)


def _note_call(function: Any, arguments: Any) -> PickledObject:
    """Return the record of a call, in place of its result."""
    maker = function.dotted if isinstance(function, PickledName) else _UNKNOWN
    if type(arguments) is not tuple:
        arguments = ()
    return PickledObject(maker, arguments)


class _PickleMachine:
    """Pickle's stack machine, with calls noted and not made.

    Attributes
    ----------
    stack
        The operands. At the end, the pickle's content is on top.
    stored
        Every reference to data that lies outside the pickle.
    """

    def __init__(self) -> None:
        self.stack: list[Any] = []
        self.stored: list[PickledObject] = []
        self._marks: list[int] = []
        self._memo: dict[int, Any] = {}

    def run_operation(self, operation: pickletools.OpcodeInfo, argument: Any) -> None:
        """Carry out one operation. `argument` is what follows its code in the pickle."""
        name = operation.name
        if name == "MARK":
            self._marks.append(len(self.stack))
        elif name == "MEMOIZE":
            self._memo[len(self._memo)] = self.stack[-1]
        elif name.endswith("PUT"):
            self._memo[argument] = self.stack[-1]
        elif name.endswith("GET"):
            self.stack.append(self._memo[argument])
        elif name == "DUP":
            self.stack.append(self.stack[-1])
        elif name not in _WITHOUT_EFFECT:
            result = self._evaluate(name, argument, self._pop_operands(operation))
            if operation.stack_after:
                self.stack.append(result)

    def _pop_operands(self, operation: pickletools.OpcodeInfo) -> list[Any]:
        """Take an operation's operands: those that it always has, then any since the last mark."""
        count = len(operation.stack_before)
        since_mark = []
        if pickletools.markobject in operation.stack_before:
            count -= 2  # `stack_before` lists the mark, and all that follows it as one more
            mark = self._marks.pop()
            since_mark = self.stack[mark:]
            del self.stack[mark:]
        fixed = [self.stack.pop() for _ in range(count)]
        return fixed[::-1] + since_mark

    def _evaluate(self, name: str, argument: Any, operands: list[Any]) -> Any:
        """Return what an operation leaves on the stack."""
        match name:
            case "GLOBAL":
                return PickledName(argument.replace(" ", "."))
            case "STACK_GLOBAL":
                return PickledName(".".join(operands))
            case "TUPLE" | "TUPLE1" | "TUPLE2" | "TUPLE3":
                return tuple(operands)
            case "REDUCE" | "NEWOBJ" | "NEWOBJ_EX":
                return _note_call(operands[0], operands[1])
            case "BUILD":
                target, state = operands
                target.state = state
                return target
            case "LIST":
                return PickledObject(LIST, items=operands)
            case "APPEND" | "APPENDS" | "ADDITEMS":
                target, *items = operands
                target.items += items
                return target
            case "DICT":
                return PickledObject(DICT, pairs=_pair_up(operands))
            case "SETITEM" | "SETITEMS":
                target, *keys_and_values = operands
                target.pairs += _pair_up(keys_and_values)
                return target
            case "BINPERSID":
                reference = PickledObject(STORED, operands[0])
                self.stored.append(reference)
                return reference
            case "INST" | "OBJ" | "FROZENSET" | "PERSID" | "EXT1" | "EXT2" | "EXT4":
                return PickledObject(_UNKNOWN)
        if name in _EMPTY_CONTAINERS:
            return PickledObject(_EMPTY_CONTAINERS[name])
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        return argument  # a number, a string or bytes


def _pair_up(keys_and_values: list[Any]) -> list[tuple[Any, Any]]:
    """Return the pairs in a list where keys and values alternate."""
    return list(zip(keys_and_values[::2], keys_and_values[1::2], strict=True))


def read_pickle(file: IO[bytes]) -> tuple[Any, list[PickledObject]]:
    """Read the next pickle. Return its content, and its references to data outside it."""
    start = file.tell()
    data = io.BytesIO(file.read(MAX_BYTES))  # from memory, no length can ask for more than exists
    machine = _PickleMachine()
    for count, (operation, argument, _) in enumerate(pickletools.genops(data)):
        if count > MAX_OPERATIONS:
            raise ValueError(f"its pickle has over {MAX_OPERATIONS} parts")
        machine.run_operation(operation, argument)
    file.seek(start + data.tell())
    return machine.stack[-1], machine.stored
