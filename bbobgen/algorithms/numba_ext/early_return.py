"""How compiled code stops when the trial is over.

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


def _path_to_problem(holder: Any) -> tuple[int, ...] | None:
    """The indices that lead through tuples to a problem: none for the problem itself."""
    if (holder.this if isinstance(holder, types.BoundFunction) else holder) == PROBLEM_TYPE:
        return ()
    for index, member in enumerate(holder if isinstance(holder, types.BaseTuple) else ()):
        if (path := _path_to_problem(member)) is not None:
            return index, *path
    return None


@intrinsic
def _state_in(_: Any, holder: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        path = _path_to_problem(holder)
        return builder.extract_value(values[0], path) if path else values[0]

    return STATE_TYPE(holder), generate


def _way_out(status: str) -> Any:
    """A compiled function that returns from its caller, with a status of Numba's calling convention."""

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        getattr(context.call_conv, status)(builder)
        builder.position_at_end(builder.append_basic_block("unreachable"))
        return context.get_dummy_value()

    def leave(_: Any) -> Any:
        return types.void(), generate

    return intrinsic(leave)


# The caller gets zeros in place of a result, and leaves before it looks at them.
_return_nothing = _way_out("return_native_none")
_pass_on_exception = _way_out("return_exc")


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


@rewrites.register_rewrite("after-inference")
class _LeaveWhenOver(rewrites.Rewrite):
    """Numba shows it every function that it compiles. Those without a problem stay as they are."""

    def __init__(self, compilation: Any) -> None:
        self._function, self._types = compilation.func_ir, compilation.typemap
        self._signatures, self._typing = compilation.calltypes, compilation.typingctx
        if any(_path_to_problem(kind) is not None for kind in self._types.values()):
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
                    block = self._leave_if_over(block, holder, nested)
        self._function._definitions = ir_utils.build_definitions(blocks)
        ir_utils._the_max_label.update(max(blocks))  # `parallel=True` numbers its own blocks from there

    def _note_caller(self, first: Any) -> Any:
        """A variable that says whether the caller will test for the end; None if it cannot."""
        for position, statement in enumerate(first.body):
            is_argument = isinstance(statement, ir.Assign) and isinstance(statement.value, ir.Arg)
            if is_argument and self._holds_problem(statement.target):
                added = ir.Block(first.scope, statement.loc)
                nested = self._call(added, _enter, self._call(added, _state_in, statement.target))
                first.body[position + 1 : position + 1] = added.body
                return None if self._function.is_generator else nested
        return None

    def _holds_problem(self, variable: Any) -> bool:
        return _path_to_problem(self._types[variable.name]) is not None

    def _holders_in_call(self, statement: Any) -> list[Any]:
        call = statement.value if isinstance(statement, ir.Assign) else None
        if not isinstance(call, ir.Expr) or call.op != "call":
            return []
        if self._types[call.func.name] in self._ours:
            return []
        return [variable for variable in call.list_vars() if self._holds_problem(variable)]

    @property
    def _ours(self) -> list[Any]:
        """The functions that take a problem and cannot end the trial."""
        return [self._typing.resolve_value_type(function) for function in (state_of, _state_in)]

    def _leave_if_over(self, block: Any, holder: Any, nested: Any) -> Any:
        """Ends `block` with the test, and returns the block in which the function goes on."""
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

    def _finish(self, block: Any, way_out: Any) -> None:
        self._call(block, way_out)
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
        variable = block.scope.redefine(ir_utils.mk_unique_var("$leaving"), block.loc)
        self._types[variable.name] = kind
        block.append(ir.Assign(value, variable, block.loc))
        return variable
