"""A Python function compiled by LLVM for this processor, and kept in the user's cache."""

from __future__ import annotations

import ctypes
import hashlib
import inspect
import pickle
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numpy as np
from llvmlite import binding as llvm

from derive.cache_folder import cache_folder, write_atomically
from derive.numeric.integrate import translation

_DIGEST_SIZE = hashlib.sha256().digest_size
_NO_BYTES = ctypes.c_char * 0
_C_TYPES = {float: ctypes.c_double, int: ctypes.c_int64, bool: ctypes.c_bool}


class _ArrayLike:
    """How ctypes is to pass an array like this one. Numpy's own `ndpointer` is slow.

    A caller that passes one array many times may pass its address, which is quicker still.
    """

    def __init__(self, example: np.ndarray) -> None:
        self.dtype, self.row_shape = example.dtype, example.shape[1:]

    def from_param(self, array: Any) -> Any:
        if isinstance(array, ctypes.c_void_p):
            return array
        if array.dtype != self.dtype or array.shape[1:] != self.row_shape:
            raise TypeError(f"compiled code needs rows of {self.dtype} and shape {self.row_shape}")
        return _NO_BYTES.from_buffer(array)  # which refuses one with gaps, or that is read-only


def _c_type(example: Any) -> Any:
    return _ArrayLike(example) if isinstance(example, np.ndarray) else _C_TYPES[type(example)]


def machine_code(
    source: str,
    name: str,
    arguments: Sequence[Any],
    constants: Mapping[str, Any],
    vectorised: bool = False,
) -> Callable[..., int]:
    """The function that `translated` describes. It runs without Python's lock.

    `vectorised` takes longer to compile, and gains only on long loops.
    """
    llvm.check_jit_execution()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
    code = _object_code((source, name, arguments, constants), vectorised)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    prototype = ctypes.CFUNCTYPE(ctypes.c_int64, *map(_c_type, arguments))
    function: Any = prototype(engine.get_function_address(name))
    function.engine = engine  # which owns the memory that holds the code
    return function


def _processor() -> tuple[str, str]:
    """Its name and its features, which LLVM cannot find on every system."""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return "", ""


def _target_machine() -> Any:
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(*_processor(), jit=True)


def _object_code(request: tuple[Any, ...], vectorised: bool) -> bytes:
    """The machine code for the arguments of `translated`."""
    folder = cache_folder("machine_code")
    if folder is None:
        return _compiled(translation.translated(*request), vectorised)
    compiler = (inspect.getsource(translation), llvmlite.__version__, llvm.get_process_triple())
    key = pickle.dumps((request, vectorised, compiler, _processor()))
    path = folder / hashlib.sha256(key).hexdigest()[:32]
    code = _kept(path)
    if code is None:
        code = _compiled(translation.translated(*request), vectorised)
        with suppress(OSError):
            write_atomically(path, hashlib.sha256(code).digest() + code)
    return code


def _kept(path: Path) -> bytes | None:
    """The code in a file, after its digest. Damaged code would crash the process."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    digest, code = content[:_DIGEST_SIZE], content[_DIGEST_SIZE:]
    return code if hashlib.sha256(code).digest() == digest else None


def _compiled(intermediate: str, vectorised: bool) -> bytes:
    machine, module = _target_machine(), llvm.parse_assembly(intermediate)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    options = llvm.create_pipeline_tuning_options(speed_level=2 if vectorised else 1)
    options.loop_vectorization = vectorised
    options.loop_interleaving = options.loop_unrolling = False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    return bytes(machine.emit_object(module))
