"""Reads MicroPython's structures in the emulated RAM: the heap, and the functions' names."""

import ast
import struct
from functools import cache
from itertools import islice

from tests.pico.micropython_build import ELF
from tests.support.debian import output
from tests.support.micropython import ROOT

_RAM = 0x20000000
_WORDS_ON_STACK = 11  # a larger frame is taken from the heap
_SHOWN = 40


@cache
def symbol(name):
    lines = [line.split() for line in output("arm-none-eabi-nm", ELF).splitlines()]
    return next(int(line[0], 16) for line in lines if line[-1] == name) & ~1


def report(ram, figures, duration_s):
    """Each function's own share of the CPU, and the calls under way when the stack was deepest."""
    memory = _Memory(ram)
    yield f"{'CPU %':>7} {'calls/s':>8} {'µs a call':>9}  function (* has its frame on the heap)"
    ranked = sorted(figures["functions"].items(), key=lambda item: -item[1]["ns"])
    for address, total in ranked[:_SHOWN]:
        share, each_us = total["ns"] / duration_s / 1e7, total["ns"] / max(total["calls"], 1) / 1e3
        name = memory.function(int(address))
        yield f"{share:7.2f} {total['calls'] / duration_s:8.1f} {each_us:9.0f}  {name}"
    for side, calls in zip(("main loop", "interrupt"), figures["deepest"], strict=True):
        yield f"deepest in the {side}: " + " > ".join(map(memory.function, calls))
    longest = sorted(figures["longest_step"].items(), key=lambda item: -item[1])[:8]
    parts = (f"{memory.function(int(address))} {ns / 1e6:.0f} ms" for address, ns in longest)
    yield "in the longest step: " + ", ".join(parts)


def heap_kb(ram):
    """What is in use, what is free and the largest free piece, by the collector's own table."""
    start, end = symbol("__GcHeapStart") - _RAM, symbol("__GcHeapEnd") - _RAM
    table = ram[start:][: (end - start - 1) * 2 // 131]  # a byte for 4 blocks of 16, and half more
    blocks = "".join("-x"[byte >> shift & 3 > 0] for byte in table for shift in (0, 2, 4, 6))
    return blocks.count("x") / 64, blocks.count("-") / 64, max(map(len, blocks.split("x"))) / 64


class _Memory:
    def __init__(self, ram):
        self._ram = ram
        # Interned strings lie in pools, each linked to the one before and the first to the flash.
        self._pools = []
        pool = symbol("mp_qstr_frozen_const_pool")
        while (at := self._next_pool(pool)) is not None:
            self._pools.append(pool := at)

    def function(self, address):
        """From an `mp_obj_fun_bc_t`. One that has been freed since is "?"."""
        try:
            _, context, _, bytecode = self._read("<4I", address)
            (module,) = self._read("<H", self._read("<3I", context)[2])
            words, line = _prelude(self._ram[bytecode - _RAM :][:256])
            name = self._string(module)
            return f"{name}.{_name_at(name, line)}{'*' * (words > _WORDS_ON_STACK)}"
        except (struct.error, StopIteration, OSError, ValueError, IndexError):
            return "?"

    def _read(self, layout, address):
        return struct.unpack_from(layout, self._ram, address - _RAM)

    def _next_pool(self, pool):
        for address in range(_RAM, _RAM + len(self._ram) - 24, 4):
            before, _, room, used, hashes, _ = self._read("<6I", address)
            if before == pool and used <= room and hashes == address + 24 + 4 * room:
                return address

    def _string(self, number):
        pool = next(p for p in reversed(self._pools) if self._first(p) <= number)
        (text,) = self._read("<I", pool + 24 + 4 * (number - self._first(pool)))
        return self._ram[text - _RAM :][:80].partition(b"\0")[0].decode()

    def _first(self, pool):
        return self._read("<2I", pool)[1] & 0x7FFFFFFF


def _prelude(code):
    """The words in a function's frame and its first line, as laid out in MicroPython's py/bc.h."""
    code = iter(code)
    byte = next(code)
    state, handlers, arguments, shift = byte >> 3 & 15, byte >> 2 & 1, byte & 3, 0
    while byte & 0x80:
        byte = next(code)
        state |= (byte & 0x30) << 2 * shift
        handlers |= (byte & 2) << shift
        arguments += ((byte & 4) + (byte >> 3 & 1)) << shift
        shift += 1
    size, shift, byte = 0, 0, 0x80
    while byte & 0x80:
        byte = next(code)
        size |= (byte & 0x7E) >> 1 << shift
        shift += 6
    code = iter(bytes(islice(code, size)))
    for _ in range(1 + arguments):  # its name and those of its arguments
        while next(code) & 0x80:
            pass
    line = 1
    for byte in code:
        if byte & (0x0F if byte & 0x80 else 0x1F):  # this entry is past the first instruction
            break
        line += byte << 4 & 0x700 | next(code) if byte & 0x80 else byte >> 5
    return state + 1 + 3 * handlers, line


def _name_at(module, line):
    tree = ast.parse((ROOT / "edge" / (module.replace(".", "/") + ".py")).read_text())
    scopes = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef | ast.ClassDef))
    names = [node.name for node in scopes if node.lineno <= line <= node.end_lineno]
    return ".".join(names) or "?"
