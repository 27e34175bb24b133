"""Kernels: plain annotated functions, compiled together as one unit of code.

Numba would optimise each function and make machine code of it, and again inside each of its callers. Here a call is
typed from the annotations alone, and the function is lowered straight into the code of the entry point, through the
fewest of numba's passes. So a kernel may use only numbers, records, tables, `range`, `math` and other kernels.
"""

# mypy: disable-error-code="no-untyped-call, untyped-decorator"

from collections.abc import Callable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from numba.core import compiler, typed_passes, types, untyped_passes
from numba.core.compiler_machinery import PassManager
from numba.core.typing import templates
from numba.extending import lower_builtin

from sojourn.sim.compiled.native import type_of

Function = TypeVar("Function", bound=Callable[..., Any])
_lowered: WeakKeyDictionary[Any, dict[Callable[..., Any], Any]] = WeakKeyDictionary()  # by library


class _Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = PassManager("kernel")
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            typed_passes.NopythonTypeInference,
            typed_passes.NativeLowering,
        ):
            passes.add_pass(step)
        passes.finalize()
        return [passes]


def kernel(function: Function, inline: bool = False, outermost: bool = False) -> Function:
    *arguments, result = map(type_of, function.__annotations__.values())
    signature = result(*arguments)

    class Call(templates.ConcreteTemplate):
        key, cases = function, (signature,)

    templates.infer_global(function, types.Function(Call))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, _: Any, values: Any) -> Any:
        library = context.active_code_library
        lowered = _lowered.setdefault(library, {})
        if function not in lowered:
            lowered[function] = _lower(context, library, function, signature, inline)
        if outermost:  # the rest can then be inlined and dropped
            for other, description in lowered.items():
                if other is not function:
                    library.get_function(description.llvm_func_name).linkage = "internal"
        return context.call_internal(builder, lowered[function], signature, values)

    return function


def inlined(function: Function) -> Function:
    return kernel(function, inline=True)


def outermost(function: Function) -> Function:
    """The one kernel that a function compiled by numba itself may call."""
    return kernel(function, outermost=True)


def _lower(context: Any, library: Any, function: Callable[..., Any], signature: Any, inline: bool) -> Any:
    flags: Any = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.error_model, flags.forceinline = False, "numpy", inline
    lowered = compiler.compile_extra(
        context.typing_context, context, function, signature.args, signature.return_type, flags, {}, library, _Pipeline
    )
    # The loops are mostly of one or two turns, which unrolling and vectorising would only slow.
    for attribute in ("optsize",) if inline else ("optsize", "noinline"):
        library.get_function(lowered.fndesc.llvm_func_name).add_function_attribute(attribute)
    return lowered.fndesc
