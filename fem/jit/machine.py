"""This processor's machine code: from LLVM's text, and into the running process."""

import ctypes
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from llvmlite import binding as llvm

from fem.jit.kinds import Code

_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_char_p)
_linked: dict[str, Callable[[bytes], int]] = {}


@cache
def processor() -> str:
    return " ".join([llvm.get_process_triple(), llvm.get_host_cpu_name(), _features()])


def assembled(text: str, entry: str, symbol: str) -> Code:
    """The function `entry` of a module, renamed `symbol`, with only what it uses."""
    module = llvm.parse_assembly(text)
    for value in [*module.functions, *module.global_variables]:
        if value.name == entry:
            value.name = symbol
        elif not value.is_declaration and not value.name.startswith("llvm."):
            value.linkage = "internal"
    target = _target()
    passes = llvm.create_new_module_pass_manager()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, llvm.create_pass_builder(target, llvm.create_pipeline_tuning_options()))
    outside = [v.name for v in [*module.functions, *module.global_variables] if v.is_declaration]
    imports = tuple(name for name in outside if not name.startswith("llvm."))
    return Code(target.emit_object(module), symbol, imports)


def can_link(code: Code) -> bool:
    """LLVM would end the process over a name that it cannot find."""
    _engine()
    return all(map(llvm.address_of_symbol, code.imports))


def linked(code: Code) -> Callable[[bytes], int]:
    if code.symbol not in _linked:
        engine = _engine()
        engine.add_object_file(llvm.ObjectFileRef.from_data(code.image))
        engine.finalize_object()
        _linked[code.symbol] = _ENTRY(engine.get_function_address(code.symbol))
    return _linked[code.symbol]


@cache
def _engine() -> Any:
    target = _target()
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), target)


def _target() -> Any:
    """With the settings that numba gives the code which it loads."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(
        llvm.get_host_cpu_name(), _features(), 3, relocation, "jitdefault", jit=True
    )


def _features() -> str:
    with suppress(RuntimeError):  # Some systems do not tell.
        return llvm.get_host_cpu_features().flatten()
    return ""
