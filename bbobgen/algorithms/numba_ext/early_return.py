"""Makes compiled code stop when the trial is over.

An exception will not do: each function that it passes leaks its arrays, and any `except` swallows it. So
after each call that involves the problem, we add `if the trial is over: return`, and Numba frees the arrays
as on any other path. Only the outermost function raises `TrialOver`, once it holds nothing.
"""

from typing import Any

import numba.np.ufunc.array_exprs  # noqa: F401  (Numba's own rewrites must come before ours)
from numba import types
from numba.core import cgutils, ir, ir_utils, rewrites
from numba.extending import intrinsic

from bbobgen.algorithms.jit_problem import JitProblem
from bbobgen.algorithms.numba_ext.problem_type import PROBLEM_TYPE, state_of
from bbobgen.algorithms.numba_ext.shared_state import STATE_TYPE, Fields, emit_method_call


def _members(holder: Any) -> list[Any]:
    """Return the types within a tuple, or those of the arguments that a generator was made with."""
    if isinstance(holder, types.Generator):
        return [argument for argument in holder.arg_types if not isinstance(argument, types.Omitted)]
    return list(holder) if isinstance(holder, types.BaseTuple) else []


def _holds_problem(holder: Any) -> bool:
    """Tell whether a type is a problem, one of its methods, or a tuple or generator with one inside."""
    bare = holder.this if isinstance(holder, types.BoundFunction) else holder
    return bare == PROBLEM_TYPE or any(map(_holds_problem, _members(holder)))


@intrinsic
def _state_in(_: Any, holder: Any) -> Any:
    """Get the state of the problem that a value holds."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        kind, value = holder, values[0]
        while members := _members(kind):
            if isinstance(kind, types.Generator):  # a pointer to its position, arguments and variables
                value = builder.load(cgutils.gep_inbounds(builder, value, 0, 1))
            index = next(index for index, member in enumerate(members) if _holds_problem(member))
            member = builder.extract_value(value, index)
            is_stored = isinstance(kind, types.Generator)
            kind = members[index]
            value = context.data_model_manager[kind].from_data(builder, member) if is_stored else member
        return value

    return STATE_TYPE(holder), generate


def _return_with(status: str) -> Any:
    """Make a function that returns from its caller, with a status of Numba's calling convention."""

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        getattr(context.call_conv, status)(builder)
        builder.position_at_end(builder.append_basic_block("unreachable"))
        return context.get_dummy_value()

    def leave(_: Any) -> Any:
        return types.void(), generate

    return intrinsic(leave)


# The caller gets zeros in place of a result, and leaves before it looks at them.
_return_nothing = _return_with("return_native_none")
_pass_on_exception = _return_with("return_exc")


@intrinsic
def _enter(_: Any, state: Any) -> Any:
    """Note that a compiled function has begun, and return whether its caller is compiled too."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        fields = Fields(context, builder, values[0])
        is_nested, fields["entered"] = fields["entered"], cgutils.true_bit
        return is_nested

    return types.boolean(state), generate


@intrinsic
def _is_over(_: Any, state: Any) -> Any:
    return types.boolean(state), lambda context, builder, _, values: Fields(context, builder, values[0])[
        "over"
    ]


def _method_without_arguments(method: Any) -> Any:
    """Make a function of a problem's state that calls one of the `JitProblem`'s methods."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        emit_method_call(context, builder, values[0], method)
        return context.get_dummy_value()

    return intrinsic(lambda _, state: (types.void(state), generate))


_raise_trial_over = _method_without_arguments(JitProblem._raise_trial_over)
_update_counts = _method_without_arguments(JitProblem._update_counts)  # Python may have evaluated points


@rewrites.register_rewrite("after-inference")
class _ReturnWhenOver(rewrites.Rewrite):
    """The rewrite that adds the returns. Numba shows it every function; it changes those with a problem."""

    def __init__(self, compilation: Any) -> None:
        self._function, self._types = compilation.func_ir, compilation.typemap
        self._signatures, self._typing = compilation.calltypes, compilation.typingctx
        if any(map(_holds_problem, self._types.values())):
            self._rewrite()

    def match(self, *_: Any) -> bool:
        return False  # `apply` can only swap one block for another, so the work is done above

    def _rewrite(self) -> None:
        blocks = self._function.blocks = dict(self._function.blocks)
        nested = self._note_caller(blocks[min(blocks)])
        for label, whole in list(blocks.items()):
            block = blocks[label] = ir.Block(whole.scope, whole.loc)
            for statement in whole.body:
                block.append(statement)
                for holder in self._holders_in_call(statement):
                    if isinstance(self._callee_type(statement), types.ObjModeDispatcher):
                        self._call(block, _update_counts, self._call(block, _state_in, holder))
                    block = self._return_if_over(block, holder, nested)
        self._function._definitions = ir_utils.build_definitions(blocks)
        ir_utils._the_max_label.update(max(blocks))  # `parallel=True` numbers its own blocks from there

    def _note_caller(self, first: Any) -> Any:
        """Add and return a variable that says whether the caller will test for the end. None if it cannot."""
        for position, statement in enumerate(first.body):
            is_argument = isinstance(statement, ir.Assign) and isinstance(statement.value, ir.Arg)
            if is_argument and _holds_problem(self._types[statement.target.name]):
                added = ir.Block(first.scope, statement.loc)
                nested = self._call(added, _enter, self._call(added, _state_in, statement.target))
                first.body[position + 1 : position + 1] = added.body
                return None if self._function.is_generator else nested
        return None

    def _holders_in_call(self, statement: Any) -> list[Any]:
        """Return the variables with a problem that a call, or a loop's step through a generator, uses."""
        call = statement.value if isinstance(statement, ir.Assign) else None
        if not isinstance(call, ir.Expr) or call.op not in ("call", "iternext"):
            return []
        if self._callee_type(statement) in self._harmless_callees:
            return []
        return [variable for variable in call.list_vars() if _holds_problem(self._types[variable.name])]

    def _callee_type(self, statement: Any) -> Any:
        return self._types[statement.value.func.name] if statement.value.op == "call" else None

    @property
    def _harmless_callees(self) -> list[Any]:
        """The functions that take a problem and cannot end the trial."""
        return [self._typing.resolve_value_type(function) for function in (state_of, _state_in)]

    def _return_if_over(self, block: Any, holder: Any, nested: Any) -> Any:
        """End `block` with the test, and return the block in which the function goes on."""
        state = self._call(block, _state_in, holder)
        leaving, going_on = self._branch(block, self._call(block, _is_over, state))
        if nested is not None:
            returning, leaving = self._branch(leaving, nested)
            self._finish(returning, _return_nothing)
        self._call(leaving, _raise_trial_over, state)
        self._finish(leaving, _pass_on_exception)
        return going_on

    def _branch(self, block: Any, condition: Any) -> tuple[Any, Any]:
        blocks = self._function.blocks
        yes, no = max(blocks) + 1, max(blocks) + 2
        blocks[yes], blocks[no] = ir.Block(block.scope, block.loc), ir.Block(block.scope, block.loc)
        block.append(ir.Branch(condition, yes, no, block.loc))
        return blocks[yes], blocks[no]

    def _finish(self, block: Any, exit_with: Any) -> None:
        self._call(block, exit_with)
        block.append(ir.StaticRaise(AssertionError, (), block.loc))  # never reached, but a block needs an end

    def _call(self, block: Any, function: Any, *arguments: Any) -> Any:
        function_type = self._typing.resolve_value_type(function)
        signature = function_type.get_call_type(
            self._typing, tuple(self._types[a.name] for a in arguments), {}
        )
        callee = self._assign(block, ir.Global(function.__name__, function, block.loc), function_type)
        call = ir.Expr.call(callee, list(arguments), (), block.loc)
        self._signatures[call] = signature
        return self._assign(block, call, signature.return_type)

    def _assign(self, block: Any, value: Any, kind: Any) -> Any:
        variable = block.scope.redefine(ir_utils.mk_unique_var("$early_return"), block.loc)
        self._types[variable.name] = kind
        block.append(ir.Assign(value, variable, block.loc))
        return variable
