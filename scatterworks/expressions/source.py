"""One expression as NumPy source that computes what `expressions.evaluate_tree` computes.

Python's operators treat conditions, integers and text in ways of their own, so an operand gets a
cast from `operations` unless its type is known to make that needless.
"""

import ast
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np

from .grammar import FUNCTIONS
from .matrix_syntax import ENTRYWISE, MATRIX_CALLS, OF_MATRICES
from .names import Namespace, Scope
from .numeric import NUMPY_CALLS
from .sample_syntax import KIND, NETWORK

_CONSTANTS = {"pi": "np.pi", "e": "np.e", "i": "1j"}
_ALWAYS_REAL = {"abs", "re", "im", "arg", "atan2", "floor", "ceil", "min", "max"}
_MAY_LEAVE_THE_REALS = {"sqrt", "log", "asin", "acos"}


class _Code(NamedTuple):
    """A ``python`` number raises where a ``numpy`` one gives infinity; a ``label`` is anything."""

    tree: ast.expr
    kind: Literal["python", "numpy", "condition", "label", "matrix"]
    is_real: bool = True


def _call(function: str, *arguments: _Code) -> ast.expr:
    return ast.Call(ast.Name(function), [argument.tree for argument in arguments], [])


class Source:
    """Prints a tree. ``use`` is told of each helper, and ``network`` is a query's variable.

    ``per_row`` says whether the value differs from row to row, and ``uses_table`` whether it does
    so through a column. A variable is that of a parameter, or is made by `Source.stored`.
    """

    def __init__(
        self,
        tree: ast.expr,
        scope: Scope,
        variables: Mapping[str, str | _Code],
        use: Callable[[str], str],
        network: str = "network",
    ) -> None:
        self._scope, self._variables, self._use, self._network = scope, variables, use, network
        self.per_row = self.uses_table = False
        self._code = self._walk(tree)

    def number(self) -> str:
        """Return the source of the value as a number."""
        return ast.unparse(self._cast("number", self._code).tree)

    def stored(self, variable: str, *, joined: bool = False) -> _Code:
        """Describe a variable that holds the number, or a matrix that it is ``joined`` into."""
        code = self._cast("number", self._code)
        return _Code(ast.Name(variable), "matrix" if joined else code.kind, code.is_real)

    @property
    def is_matrix(self) -> bool:
        """Whether the value is a matrix."""
        return self._code.kind == "matrix"

    def real(self) -> str:
        """Return the source of the value as one real number."""
        code = self._cast("real", self._code)
        return ast.unparse(code.tree if code.kind == "python" else _call("float", code))

    def condition(self) -> str:
        """Return the source of the value as a condition."""
        return ast.unparse(self._cast("truth", self._code).tree)

    def _cast(self, helper: str, code: _Code) -> _Code:
        if helper == "truth":
            needless = code.kind == "condition"
        else:
            needless = code.kind not in ("condition", "label") and (
                code.is_real or helper == "number"
            )
        if needless:
            return code
        kind: Literal["condition", "numpy"] = "condition" if helper == "truth" else "numpy"
        return _Code(_call(self._use(helper), code), kind, code.is_real or helper != "number")

    def _name(self, name: str) -> _Code:
        if name in self._variables:
            variable = self._variables[name]
            return _Code(ast.Name(variable), "python") if isinstance(variable, str) else variable
        assert isinstance(self._scope, Namespace)
        self.per_row = self.uses_table = True
        if not name.startswith("`"):
            return _Code(ast.Name(f"{name}[nodes['node_id']]"), "numpy")
        column = ast.Subscript(ast.Name(self._scope.columns.kind), ast.Constant(name[1:]))
        return _Code(column, "numpy" if self._scope[name].dtype == np.float64 else "label")

    def _of_sample(self, name: str, given: list[_Code]) -> _Code:
        assert isinstance(self._scope, Namespace)
        if name == NETWORK:
            return _Code(ast.Name(self._network), "label")
        if name == KIND:
            return _Code(ast.Constant(self._scope.columns.kind), "label")
        is_number = name in ("extent", "cell_count")
        self.per_row |= not is_number
        return _Code(_call(self._use(name), *given), "python" if is_number else "condition")

    def _of_matrices(self, operation: object, given: list[_Code]) -> _Code:
        given = [self._cast("number", code) for code in given]
        if operation in ENTRYWISE:
            return _Code(_call(f"np.{NUMPY_CALLS[str(operation)][0]}", *given), "matrix", False)
        if operation == "transpose" and given[0].kind != "matrix":
            return given[0]
        return _Code(_call(self._use(OF_MATRICES[operation]), *given), "matrix", False)

    def _function(self, name: str, given: list[_Code]) -> _Code:
        if name in MATRIX_CALLS or any(code.kind == "matrix" for code in given):
            return self._of_matrices(name, given)
        if name not in FUNCTIONS:
            return self._of_sample(name, given)
        is_real = name in _ALWAYS_REAL or (
            name not in _MAY_LEAVE_THE_REALS and all(code.is_real for code in given)
        )
        if name not in NUMPY_CALLS:
            return _Code(_call(self._use(name), *given), "numpy", is_real)
        function, cast = NUMPY_CALLS[name]
        given = [self._cast(cast, code) for code in given]
        # Given a Python number, these two return one.
        stays = name in ("re", "im") and given[0].kind == "python"
        return _Code(_call(f"np.{function}", *given), "python" if stays else "numpy", is_real)

    def _arithmetic(self, a: _Code, op: ast.operator, b: _Code) -> _Code:
        if "matrix" in (a.kind, b.kind):
            return self._of_matrices(type(op), [a, b])
        literal = b.tree.value if isinstance(b.tree, ast.Constant) else None
        if isinstance(op, ast.Pow) and not (type(literal) is int and literal <= 4):
            return _Code(_call(self._use("power"), a, b), "numpy", is_real=False)
        cast = "real" if isinstance(op, ast.FloorDiv | ast.Mod) else "number"
        a, b = self._cast(cast, a), self._cast(cast, b)
        divides = isinstance(op, ast.Div | ast.FloorDiv | ast.Mod)
        if divides and not literal and "numpy" not in (a.kind, b.kind):
            b = _Code(_call(self._use("number"), b), "numpy", b.is_real)
        kind: Literal["numpy", "python"] = "numpy" if "numpy" in (a.kind, b.kind) else "python"
        return _Code(ast.BinOp(a.tree, op, b.tree), kind, a.is_real and b.is_real)

    def _comparison(self, test: ast.cmpop, a: _Code, b: _Code) -> _Code:
        if not isinstance(test, ast.Eq | ast.NotEq):
            a, b = self._cast("real", a), self._cast("real", b)
        return _Code(ast.Compare(a.tree, [test], [b.tree]), "condition")

    def _joined(self, bit: ast.operator, given: list[_Code]) -> _Code:
        trees = (self._cast("truth", code).tree for code in given)
        return _Code(reduce(lambda a, b: ast.BinOp(a, bit, b), trees), "condition")

    def _negated(self, code: _Code) -> _Code:
        return _Code(_call("np.logical_not", self._cast("truth", code)), "condition")

    def _walk(self, node: ast.expr) -> _Code:
        match node:
            case ast.Constant(bool()):
                return _Code(node, "condition")
            case ast.Constant(str()):
                return _Code(node, "label")
            case ast.Constant(value):
                return _Code(node, "python", not isinstance(value, complex))
            case ast.Name(name):
                return self._name(name)
            case ast.List(items):
                trees = [self._cast("number", self._walk(item)).tree for item in items]
                return _Code(ast.List(trees), "matrix")
            case ast.Subscript(table, key):
                return _Code(ast.Subscript(self._walk(table).tree, key), "numpy")
            case ast.Call(ast.Name(name), []) if name in _CONSTANTS:
                return _Code(ast.Name(_CONSTANTS[name]), "python", name != "i")
            case ast.Call(ast.Name(name), arguments):
                return self._function(name, list(map(self._walk, arguments)))
            case ast.BinOp(left, op, right):
                return self._arithmetic(self._walk(left), op, self._walk(right))
            case ast.UnaryOp(ast.Not(), operand):
                return self._negated(self._walk(operand))
            case ast.UnaryOp(sign, operand):
                code = self._cast("number", self._walk(operand))
                return code._replace(tree=ast.UnaryOp(sign, code.tree))
            case ast.BoolOp(junction, operands):
                bit = ast.BitAnd() if isinstance(junction, ast.And) else ast.BitOr()
                return self._joined(bit, list(map(self._walk, operands)))
            case ast.Compare(
                left, [ast.In() | ast.NotIn() as test], [ast.List(items) | ast.Tuple(items)]
            ):
                members = _Code(ast.List([self._walk(item).tree for item in items]), "label")
                found = _Code(_call(self._use("among"), self._walk(left), members), "condition")
                return found if isinstance(test, ast.In) else self._negated(found)
            case ast.Compare(left, tests, rights):
                sides = list(map(self._walk, (left, *rights)))
                pairs = list(map(self._comparison, tests, sides, sides[1:]))
                return self._joined(ast.BitAnd(), pairs)
        raise AssertionError(f"The parser let {type(node).__name__} through.")
