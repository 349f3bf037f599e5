"""Call sites: what a line of Python is doing at this moment, read from its bytecode.

An object that is hashed is not told whether it is being stored, as in `{i: N}`, or looked for, as in
`i in chosen`. The instruction that is running tells, and the instructions before it say where its operands came
from. Instructions that are not named here are known only by their effect on the height of the stack, so that a
new release of Python makes operands unknown rather than wrong.
"""

from __future__ import annotations

import dis
from bisect import bisect_right
from types import CodeType, FrameType
from typing import Any, NamedTuple

UNKNOWN: Any = object()


class Source(NamedTuple):
    """Where a value on the stack came from.

    `kind` says how it was computed, and `parts` has the sources of the operands. The first part is `a` in each of
    "attribute" (`a.b`), "item" (`a[k]`), "in" (`k in a`), "call" (`a(k)`) and "with set" (`{k} & a`). The kinds
    "name" and "constant" have no parts, and anything else is "other".
    """

    kind: str
    detail: Any = None  # the name, the constant, or the operator or method that takes a set display
    parts: tuple[Source, ...] = ()

    def value(self, frame: FrameType) -> Any:
        """The value, where it can be found again without repeating a call, and otherwise `UNKNOWN`."""
        if self.kind == "name":
            scopes = frame.f_locals, frame.f_globals, frame.f_builtins
            return next((scope[self.detail] for scope in scopes if self.detail in scope), UNKNOWN)
        if self.kind not in ("attribute", "item"):
            return self.detail if self.kind == "constant" else UNKNOWN
        owner, *key = (part.value(frame) for part in self.parts)
        try:
            if self.kind == "attribute":
                return UNKNOWN if owner is UNKNOWN else getattr(owner, self.detail)
            if isinstance(owner, dict):
                return dict.get(owner, key[0], UNKNOWN)  # which adds nothing to a defaultdict
            return owner[key[0]] if type(owner) in (list, tuple) else UNKNOWN
        except Exception:
            return UNKNOWN


class Step(NamedTuple):
    """An instruction: the `operation` that it computes, and whether its result is about to be added to."""

    operation: Source
    is_extended: bool


_OTHER = Source("other")
_PLACEHOLDER = Source("other", "the empty slot that a call has for self")
_NAME_LOADS = "LOAD_FAST", "LOAD_NAME", "LOAD_GLOBAL", "LOAD_DEREF"
_WITHOUT_RESULT = (
    "POP_",
    "STORE_",
    "DELETE_",
    "JUMP",
    "END_FOR",
    "LIST_",
    "SET_ADD",
    "SET_UPDATE",
    "MAP_",
    "DICT_",
)
_WITHOUT_EFFECT = "PRECALL", "KW_NAMES", "EXTENDED_ARG", "NOP", "NOT_TAKEN", "RESUME"
_JUMPS = frozenset(dis.hasjrel)
_ASKING = frozenset(
    number
    for name, number in dis.opmap.items()
    if "CALL" in name or name in ("CONTAINS_OP", "BINARY_SUBSCR", "BINARY_OP", "BUILD_SET")
)
_MOST_ANALYSED = 64
# By identity, since hashing code takes as long as reading it. Each entry keeps its code alive.
_analysed: dict[int, tuple[CodeType, list[int], list[Step]]] = {}


def may_be_asking(frame: FrameType) -> bool:
    """Whether the running instruction could be a look-up. It is a quick test, and false for building a dict."""
    code, offset = frame.f_code.co_code, frame.f_lasti
    while code[offset] == dis.opmap["CACHE"]:
        offset -= 2
    return code[offset] in _ASKING


def running_step(frame: FrameType) -> Step:
    """The instruction that `frame` is carrying out. Each function's code is analysed once."""
    code = frame.f_code
    known = _analysed.get(id(code))
    if known is None:
        if len(_analysed) >= _MOST_ANALYSED:
            _analysed.clear()
        known = _analysed[id(code)] = code, *_steps(code)
    _, offsets, steps = known
    return steps[bisect_right(offsets, frame.f_lasti) - 1]


def _steps(code: CodeType) -> tuple[list[int], list[Step]]:
    """The offset and the step of each instruction, found by simulating the stack with sources in place of values."""
    instructions = list(dis.get_instructions(code))
    stack: list[Source] = []
    after_jumps: dict[int, list[Source]] = {}
    operations = []
    sets: dict[int, int] = {}  # the instruction that builds each set display, by the id of its source
    for instruction in instructions:
        if instruction.offset in after_jumps:
            stack = _joined(after_jumps.pop(instruction.offset), stack)
        if instruction.opcode in _JUMPS:
            effect = dis.stack_effect(instruction.opcode, instruction.arg, jump=True)
            after_jumps[instruction.argval] = stack[: len(stack) + effect] + [_OTHER] * effect
        operations.append(operation := _advance(stack, instruction))
        for place, part in enumerate(operation.parts):
            if id(part) in sets:
                operations[sets.pop(id(part))] = _use_of_set(instruction, operation, place)
        if instruction.opname == "BUILD_SET" and instruction.arg:
            sets[id(operation)] = len(operations) - 1
    steps = [
        Step(operations[k + (instruction.opname == "PRECALL")], _is_extended(instructions, k))
        for k, instruction in enumerate(instructions)  # Python 3.11 may make a call in its PRECALL already
    ]
    return [instruction.offset for instruction in instructions], steps


def _use_of_set(instruction: dis.Instruction, operation: Source, place: int) -> Source:
    """`{i} & chosen` hashes i only while it builds `{i}`, so that step stands for the operation that follows."""
    if len(operation.parts) != 2:
        return _OTHER
    if operation.kind == "call":
        return Source("with set", operation.parts[0].detail, operation.parts[0].parts or (_OTHER,))
    return Source("with set", instruction.argrepr, (operation.parts[1 - place],))


def _joined(jumped: list[Source], fallen: list[Source]) -> list[Source]:
    """Where two branches meet, as after `a if test else b`, a value may be either."""
    if len(jumped) != len(fallen):
        return jumped
    return [a if a is b else Source("other", None, (a, b)) for a, b in zip(jumped, fallen, strict=True)]


def _is_extended(instructions: list[dis.Instruction], k: int) -> bool:
    """Whether the result of instruction k is added to, as in `groups[key].append(...)` and `counts[key] += ...`."""
    following = instructions[min(k + 1, len(instructions) - 1)]
    is_method = following.opname in ("LOAD_ATTR", "LOAD_METHOD")
    is_adding = is_method and following.argval in ("append", "extend", "add", "update")
    return is_adding or instructions[k - 1].opname == "COPY"


def _advance(stack: list[Source], instruction: dis.Instruction) -> Source:
    """Carry out one instruction on `stack`, and return what it computes."""
    name, argument = instruction.opname, instruction.argval
    if name in _WITHOUT_EFFECT:
        return _OTHER
    effect = dis.stack_effect(instruction.opcode, instruction.arg, jump=False)
    if name == "CALL":
        effect = -1 - argument  # Python 3.11 counts the arguments against the PRECALL
    if name == "STORE_FAST_LOAD_FAST":
        _take(stack, 1)
        stack.append(Source("name", argument[1]))
    elif name.startswith(_NAME_LOADS):
        names = argument if isinstance(argument, tuple) else (argument,)
        stack += [Source("name", own) for own in names] + [_PLACEHOLDER] * (effect - len(names))
    elif name in ("LOAD_ATTR", "LOAD_METHOD"):
        stack += [Source("attribute", argument, _take(stack, 1))] + [_PLACEHOLDER] * effect
    elif name in ("LOAD_CONST", "LOAD_SMALL_INT", "PUSH_NULL"):
        stack.append(_PLACEHOLDER if name == "PUSH_NULL" else Source("constant", argument))
    elif name in ("COPY", "SWAP"):
        top = _take(stack, argument)
        stack += (*top, top[0]) if name == "COPY" else (top[-1], *top[1:-1], top[0])
    elif name.startswith(_WITHOUT_RESULT):
        operands = _take(stack, -effect)
        if name.endswith(("_SUBSCR", "_SLICE")):  # an item is assigned or deleted
            return Source("other", None, operands[name.startswith("STORE") :])
    elif effect > 0:
        stack += [_OTHER] * effect
    else:
        stack.append(_computed(instruction, _take(stack, 1 - effect)))
        return stack[-1]
    return _OTHER


def _computed(instruction: dis.Instruction, operands: tuple[Source, ...]) -> Source:
    name = instruction.opname
    if name == "BINARY_SUBSCR" or (name == "BINARY_OP" and instruction.argrepr == "[]"):
        return Source("item", None, operands)
    if name == "CONTAINS_OP":
        return Source("in", None, operands[::-1])
    parts = tuple(operand for operand in operands if operand is not _PLACEHOLDER)
    return Source("call" if name in ("CALL", "CALL_KW", "CALL_FUNCTION_EX") else "other", None, parts)


def _take(stack: list[Source], count: int) -> tuple[Source, ...]:
    """The top of the stack. Code that only an exception leads to may take more than is known to be there."""
    taken = [stack.pop() if stack else _OTHER for _ in range(count)]
    return tuple(reversed(taken))
