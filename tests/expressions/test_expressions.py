import cmath
import math
from contextlib import suppress

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from scatterworks import Model, ModelError, load_model
from scatterworks.expressions.numeric import evaluate, number_text, numbers, real, whole
from scatterworks.expressions.symbolic import exact
from scatterworks.expressions.syntax import parse
from scatterworks.measures.paths import read_path
from scatterworks.model.presets import read_matrix

THETA, PHI, R = 0.3, 1.1, 0.6
VALUES = {"theta": THETA, "phi": PHI, "r": R, "lambda": 2.0, "theta1": 0.9}
AS_TYPED = [
    ("i*sin(theta)", 1j * math.sin(THETA)),
    ("i sin(θ)", 1j * math.sin(THETA)),
    ("1j", 1j),
    ("2i", 2j),
    ("1/2j", -0.5j),
    ("√2i", 2**0.5 * 1j),
    ("1/sqrt(2) - 2i", 2**-0.5 - 2j),
    ("e^(iφ) r", cmath.exp(1j * PHI) * R),
    ("e^2i", cmath.exp(2j)),
    ("r^2 θ / 2 + 2θ", 0.18 * THETA + 2 * THETA),
    ("exp(I*phi)", cmath.exp(1j * PHI)),
    ("exp(iφ)", cmath.exp(1j * PHI)),
    ("e^(2 i ϕ)", cmath.exp(2j * PHI)),
    ("exp(2πi/3)", cmath.exp(2j * math.pi / 3)),
    ("sqrt(1-r^2)", 0.8),
    ("√(1 − r²)", 0.8),
    ("1/√2", 2**-0.5),
    ("-r^2", -0.36),
    ("r⁻¹", 1 / R),
    ("2^3^2", 512),
    ("2r^2", 0.72),
    ("π/4", math.pi / 4),
    ("2pi", 2 * math.pi),
    ("½θ", THETA / 2),
    ("θ₁ × 2", 1.8),
    ("lambda + λ", 4),
    ("(1+r)(1-r)", 0.64),
    ("cos(θ)sin(θ)", math.sin(2 * THETA) / 2),
    ("np.cos(theta)", math.cos(THETA)),
    ("Cos(θ)", math.cos(THETA)),
    ("1e-3", 0.001),
    ("007", 7),
    ("sqrt(-4)", 2j),
    ("(-4)^0.5", 2j),
    ("conj(1+2j)", 1 - 2j),
    ("arccos(r)", math.acos(R)),
    ("where(r > 0.5, θ, φ)", THETA),
    ("7 % 4 + 7 // 2", 6),
    ("-7 % 4 + -7 // 2", -3),
    ("2e-3", 0.002),
    ("2e", 2 * math.e),
    ("2e - 3", 2 * math.e - 3),
    ("1e3i", 1000j),
    ("1½", 1.5),
    ("2 ½θ", 2.5 * THETA),
    ("1¹⁄₂", 1.5),
    ("-2^2", -4),
    ("2^2r", 4 * R),
    ("√2r", 2**0.5 * R),
    ("√r²", R),
    ("r²³", R**23),
    ("sin(r)²", math.sin(R) ** 2),
    ("2i^2", -2),
    ("2i²", -2),
    ("2j**2", -4),
    ("2ʳ", 2**R),
    ("2⁻ʳ", 2**-R),
    ("eⁱᶿ", cmath.exp(1j * THETA)),
    ("2πφ", 2 * math.pi * PHI),
    ("~r + 1", 0),
    ("r & φ", 1),
    ("‘a–b²’ == 'a–b²'", 1),
    ("9007199254740993 == 9007199254740992", 0),
    ("floor(i*i) + max(i*i, -2)", -2),
]


@pytest.mark.parametrize(("text", "expected"), AS_TYPED)
def test_notation_has_the_same_value_in_numpy_and_sympy(text, expected):
    assert complex(numbers(text, VALUES)) == pytest.approx(expected)
    symbols = {name: sympy.Symbol(name, real=True) for name in VALUES}
    formula = exact(text, symbols, VALUES)
    assert complex(formula.subs({symbols[n]: v for n, v in VALUES.items()})) == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "empty"),
        ("sin(θ", "brackets do not match"),
        ("1 +", "operator or a value is missing"),
        ("sine(θ)", "Did you mean 'sin'"),
        ("r(1-r)", r"write r\*"),
        ("sin θ", r"Write sin\("),
        ("sin(1, 2)", "takes 1 argument"),
        ("0,5", "decimals with a point"),
        *(
            (text, "after / is ambiguous")
            for text in ("1/2pi", "√3/2i", "1/√2i", "1/r^2 θ", "1/-2θ")
        ),
        *((text, r"after e\^ is ambiguous") for text in ("e^iφ", "e^-iφ", "e^2πi", "e^i(θ+φ)")),
        ("1/sqrt(2) i", "ambiguous"),
        ("φ % 2π", "after % is ambiguous"),
        ("φ // 2π", "after // is ambiguous"),
        ("r²^0.5", "raised exponent is ambiguous"),
        ("√(r - 1)²", "after √ is ambiguous"),
        ("10⁻3", "only the sign"),
        ("√-1", r"Write √\("),
        ("sympy.E", "sympy.E is not known"),
        ("max(sqrt(1 - λ), 0)", "complex number in min or max"),
        ("'1' == 1", "text '1' is compared with the number 1"),
        ("2 in ['2', 'b']", "text '2' is compared with the number 2"),
        ("sign > 0", "write `sign`"),
        ("1 2", "operator is missing"),
        ("thta", "Unknown name 'thta'.*Did you mean 'theta'"),
        ("1/0", "no finite value"),
        ("9^9^9^9", "no finite value"),
        ("'a' * 1000000000", "computes with text"),
        ("i < 1", "complex number"),
        ("__import__('os')", "not a function"),
        ("r.real", "character '.'"),
        ("r[0]", "only arithmetic"),
        ("(r)(*r)", "missing"),
        ("sin(*r)", "only arithmetic"),
        ("lambda: 1", "character ':'"),
        ("-" * 500 + "1", "nested"),
        ("(" * 900 + "1" + ")" * 900, "nested"),
        ("1+" * 2000 + "1", "limit is 2,000"),
    ],
)
def test_bad_text_is_refused_with_its_reason(text, reason):
    with pytest.raises(ModelError, match=reason):
        numbers(text, VALUES)


@pytest.mark.parametrize("text", ["r % 2π", "r²^2", "np.tau", "10⁻3"])
def test_a_file_with_a_flawed_text_opens(text):
    model = load_model("fabry-perot").replace(energy=text)
    with pytest.raises(ModelError, match="Cannot read"):
        Model.from_json(model.to_json()).conductance()


def test_a_minus_before_a_named_point_is_a_sign():
    cell = load_model("chalker-coddington").network(0)
    for text, ends in (("X Γ -X", (1, -1)), ("-X; Γ; X", (-1, 1)), ("X-Γ - X -> X", (1, 1))):
        assert read_path(cell, text, {}).k[[0, -1], 0] == pytest.approx(np.pi * np.array(ends))


def test_a_huge_k_point_is_refused():
    with pytest.raises(ModelError, match="too large to be a phase"):
        read_path(load_model("chalker-coddington").network(0), "0, 1e200; 1e300, 0", {})


@pytest.mark.parametrize("text", ["2**[[1, 0], [0, 1]]", "np.array([[-1, 0], [0, 1]])**2"])
def test_a_pasted_power_is_not_taken_for_a_factor(text):
    with pytest.raises(ModelError, match="Only a factor"):
        read_matrix(text)


def test_a_huge_exact_power_is_refused():
    with pytest.raises(ModelError, match="too large to keep exact"):
        exact("9^9^9^9", {}, {})


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("x < 2", [0, 1]),
        ("0 < x ≤ 2", [1, 2]),
        ("kind == 'A' and x > 0", [2]),
        ('kind = "B" | x == 0', [0, 1]),
        ("kind != 'A' & ~(x > 2)", [1]),
        ("kind in ['A', 'C']", [0, 2]),
        ("x not in (0, 3)", [1, 2]),
        ("`odd name` > 0", [3]),
    ],
)
def test_queries(query, expected):
    columns = {
        "x": np.arange(4),
        "kind": np.array(["A", "B", "A", np.nan], dtype=object),
        "odd name": np.array([0, np.nan, 0, 1]),
    }
    assert np.flatnonzero(evaluate(query, columns)).tolist() == expected


def test_names_come_in_order_without_constants():
    assert parse("r*exp(i*φ) + π*r + e").names == ("r", "phi")


def test_real_and_whole_refuse_other_numbers():
    with pytest.raises(ModelError, match="complex"):
        real("1+i")
    with pytest.raises(ModelError, match="complex"):
        real("1.7e308 + 1.7e308i")
    with pytest.raises(ModelError, match=r"is 1\.7\. Give a whole number"):
        whole("1.7")
    assert whole("0.1*30") == 3


@pytest.mark.parametrize(
    ("value", "text"),
    [(math.pi / 4, "π/4"), (-2 * math.pi / 3, "-2π/3"), (8.0, "8"), (0.25, "0.25")],
)
def test_number_text_reads_back(value, text):
    assert number_text(value) == text
    assert real(text) == pytest.approx(value, abs=1e-15)


PIECES = [
    "0",
    "1",
    "9",
    "1e308",
    ".5",
    "2j",
    "r",
    "θ",
    "x",
    "i",
    "e",
    "π",
    "½",
    "ⁿ",
    "Δ",
    "'a'",
    "`x`",
]
PIECES += ["sin", "where", "max", " in ", " ", "//"]
PIECES += "+-*/%^()[],<=~&√²"


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join) | st.text(max_size=12))
def test_any_text_gives_finite_numbers_or_a_model_error(text):
    with suppress(ModelError):
        assert np.isfinite(numbers(text, VALUES | {"x": np.arange(3), "e": np.ones(3)})).all()
