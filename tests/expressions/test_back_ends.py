"""NumPy, SymPy and the exported source give every expression the same value."""

import ast
import cmath
import math

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import scatterworks as sw
from scatterworks.editing.script.helpers import helpers
from scatterworks.expressions.columns import Columns
from scatterworks.expressions.names import Namespace, read
from scatterworks.expressions.numeric import evaluate_tree, numbers
from scatterworks.expressions.source import Source
from scatterworks.expressions.symbolic import exact
from scatterworks.expressions.syntax import FUNCTIONS

# Binary fractions, so that arithmetic lands exactly on the branch cuts.
VALUES = {"a": -2.0, "b": 0.5, "z": 0.0, "L": 3}
LABELS = {
    "x": [-2.0, -0.0, 0.5, 4.0],
    "n": [-1, 0, 2, 3],
    "flag": [True, False, False, True],
    "gap": [1.5, None, 0.0, None],
    "mark": [True, None, False, None],
    "site": ["A", "B", None, "A"],
}
NETWORK = sw.Network([[n, n] for n in range(4)], node_labels=pd.DataFrame(LABELS))
SCOPE = Namespace(VALUES, Columns(NETWORK, "nodes"))

NUMBERS = ["0", "1", "2", "0.5", "(-1)", "(-4)", "i", "(2i)", "(-2i)", "pi", "e", "true"]
ON_CUTS = ["(-(a + i*z)^2)", "conj(a + 0i)", "conj(2 + 0i)", "(-z)", "(0 - 2i)", "(-(x + 0i))"]
TEXTS = ["(site == 'A')", "(site != site)", "(site in ['B', 7])", "(n not in ['A'])"]
OPERATORS = ["+", "-", "*", "/", "//", "%", "^", " ", "<", "<=", ">", ">=", "==", "!="]
OPERATORS += [" and ", " or ", "&", "|"]


def _filled(forms, inner):
    return st.sampled_from(forms).flatmap(
        lambda form: st.tuples(*[inner] * form.count("{}")).map(lambda parts: form.format(*parts))
    )


def _grown(inner):
    calls = [f"{name}({', '.join(['{}'] * count)})" for name, count in FUNCTIONS.items()]
    others = ["(-{})", "(+{})", "(not {})", "(~{})", "({}^2)", "({}⁻¹)", "(√({}))"]
    others += ["({} < {} <= {})", "({} in [{}, {}])", "({} not in [{}])"]
    binary = [f"(({{}}){sign}({{}}))" for sign in OPERATORS]
    return _filled(calls, inner) | _filled(binary, inner) | _filled(others, inner)


LEAVES = st.sampled_from([*NUMBERS, *VALUES, *ON_CUTS, *TEXTS, *list(LABELS)[:-1]])
EXPRESSIONS = _grown(st.recursive(LEAVES, _grown, max_leaves=4))


def value_of(text, scope):
    try:
        return np.broadcast_to(numbers(text, scope), 4).astype(complex)
    except sw.ModelError:
        return None


def row_of(row):
    return VALUES | {name: SCOPE[f"`{name}"][row : row + 1].reshape(()) for name in LABELS}


def exported(text):
    used = set()
    tree = read(text, SCOPE).expression.tree
    code = Source(tree, SCOPE, {n: n for n in VALUES}, lambda name: used.add(name) or name).number()
    script = {"np": np, "nodes": NETWORK.nodes_df(), **VALUES}
    exec("\n".join(helpers(used)), script)
    with np.errstate(all="ignore"):
        return np.broadcast_to(np.asarray(eval(code, script), complex), 4)


def parts_of(text, scope):
    """Return the values of all the parts of an expression that are numbers."""
    nodes = list(ast.walk(read(text, scope).expression.tree))
    heads = [node.func for node in nodes if isinstance(node, ast.Call)]
    kinds = ast.Call | ast.BinOp | ast.Name
    with np.errstate(all="ignore"):
        found = [evaluate_tree(n, scope) for n in nodes if isinstance(n, kinds) and n not in heads]
    return np.array(
        [z for part in found for z in np.ravel(part) if not isinstance(z, str)], complex
    )


def is_rounded_at_a_jump(text, scope):
    """Whether rounding, as of sin(π), may have put a part on either side of a cut or a step."""
    parts = parts_of(text, scope)
    parts = np.concatenate([parts.real, parts.imag])
    parts = parts[np.isfinite(parts)]
    off = abs(parts - np.round(parts))
    return ((off > 0) & (off < 1e-9)).any() or (abs(parts) > 1e6).any()


@settings(max_examples=150)
@given(EXPRESSIONS)
@example("exp(i*((x>-1)+(x>-5)))")
@example("(x-9)^0.5 + (a-9)^0.5 + (n + 2)^-1")
@example("where(a and b, 1, 2) - (x > 0) + where(z, 1/z, 2) + where(mark, 3, 4)")
def test_the_exported_source_has_the_value_of_the_model(text):
    expected = value_of(text, SCOPE)
    assume(expected is not None and not is_rounded_at_a_jump(text, SCOPE))
    np.testing.assert_allclose(exported(text), expected, rtol=1e-7, atol=1e-7)


@settings(max_examples=80)
@given(EXPRESSIONS)
def test_a_column_has_the_values_of_its_rows(text):
    rows = [value_of(text, row_of(row)) for row in range(4)]
    assume(all(row is not None for row in rows))
    assume(np.isfinite(parts_of(text.replace("site", "0"), SCOPE)).all())
    assume(not is_rounded_at_a_jump(text, SCOPE))
    np.testing.assert_allclose(value_of(text, SCOPE), np.diag(rows), rtol=1e-7, atol=1e-7)


@settings(max_examples=150)
@given(EXPRESSIONS, st.integers(0, 3), st.booleans())
def test_the_closed_form_has_the_value_of_the_model(text, row, symbolic):
    expected = value_of(text, scope := row_of(row))
    assume(expected is not None and not is_rounded_at_a_jump(text, scope))
    symbols = {name: sympy.Symbol(name, real=True) for name in "ab" if symbolic}
    regular = np.isfinite(parts_of(text.replace("site", "0"), scope)).all()
    try:
        formula = exact(text, symbols, SCOPE, row)
    except sw.ModelError:
        assert not regular
        return
    value = formula.subs({symbol: sympy.Rational(VALUES[n]) for n, symbol in symbols.items()})
    # A formula in symbols may have a removable singularity at the present values.
    assume(not (formula.free_symbols and value.has(sympy.nan, sympy.zoo)))
    assert complex(value) == pytest.approx(expected[0], rel=1e-7, abs=1e-7)


ACOSH_2 = math.acosh(2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sqrt(-(a + i*z)^2)", 2j),
        ("(-(a + i*z)^2)^0.5", 2j),
        ("conj(a + 0i)^i", cmath.exp(1j * math.log(2) - math.pi)),
        ("log(-(1 + i*z))", 1j * math.pi),
        ("arg(-(1 + i*z))", math.pi),
        ("arg(-z)", 0),
        ("atan2(-z, -1)", math.pi),
        ("atan2(z, -z)", 0),
        *((f"asin({two})", math.pi / 2 + 1j * ACOSH_2) for two in ("2", "conj(2 + 0i)", "-a")),
        *((f"acos({two})", -1j * ACOSH_2) for two in ("2", "conj(2 + 0i)", "-a")),
        ("asin(-(2 + 0i))", -math.pi / 2 + 1j * ACOSH_2),
        ("acos(-(2 + 0i))", math.pi - 1j * ACOSH_2),
        *((f"atan({y})", -math.pi / 2 - 0.5j * math.log(3)) for y in ("-2i", "0 - 2i")),
        ("atan(-(0 - 2i))", math.pi / 2 + 0.5j * math.log(3)),
    ],
)
def test_a_branch_cut_has_one_side_in_every_back_end(text, expected):
    for value in (numbers(text, VALUES), exact(text, {}, VALUES), exported(text)[0]):
        assert complex(value) == pytest.approx(expected)


@pytest.mark.parametrize("label", ["gap", "mark"])
def test_a_missing_label_is_false_and_equals_nothing(label):
    for text, expected in (
        (f"where({label}, 1, 0)", [1, 0, 0, 0]),
        (f"{label} == {label}", [1, 0, 1, 0]),
        (f"{label} != 0", [1, 1, 0, 1]),
        (f"{label} >= 0", [1, 0, 1, 0]),
    ):
        assert numbers(text, SCOPE).tolist() == exported(text).tolist() == expected


@pytest.mark.parametrize("text", ["exp(-1/0)", "min(1e999, 1)", "min(gap, 1)", "'a'", "max(i, 1)"])
def test_what_sympy_cannot_keep_exact_is_a_model_error(text):
    with pytest.raises(sw.ModelError, match="no exact value"):
        exact(text, {}, SCOPE, 1)
