"""Writing the lesson, and what Help says."""

import re
from html import unescape

import pytest

from app.panels.help import EXAMPLES, HELP, KEYS
from scatterworks.expressions.grammar import FUNCTIONS
from scatterworks.expressions.matrix_syntax import MATRIX_WORDS
from scatterworks.expressions.sample_syntax import SAMPLE_WORDS
from scatterworks.expressions.syntax import parse


def test_a_lesson_is_previewed_saved_and_undone_in_one_step(app):
    before = app.open("fabry-perot").model()
    app.press("Lesson").write("Lesson title", r"Two mirrors and \phi")
    app.write("Lesson text", "Drag \\theta\\_1: r\\^2 <b> \\thetas\n\nC:\\x ")
    shown = "Drag θ₁: r² <b> \\thetas\n\nC:\\x"
    assert app.text("Preview").split() == shown.split()
    assert app.session.model == before
    saved = app.press("Save lesson").model()
    assert saved == before.replace(title="Two mirrors and φ", lesson=shown)
    assert app.press("Undo").model() == before


def test_a_formula_keeps_its_tex_and_is_typeset_in_the_preview_and_under_the_network(app):
    app.open("fabry-perot").press("Lesson")
    app.write("Lesson text", r"\pi for $5 or $8: $\sqrt{\pi}$ and $$\theta_1$$")

    def formulas():
        return [node.attributes["data-tex"] for node in app.page.locator("[data-tex]").nodes]

    assert formulas() == [r"\sqrt{\pi}", r"\theta_1"]
    saved = app.press("Save lesson").model()
    assert saved.lesson == r"π for $5 or $8: $\sqrt{\pi}$ and $$\theta_1$$"
    assert formulas() == [r"\sqrt{\pi}", r"\theta_1"]


def test_escape_keeps_a_half_written_lesson_and_cancel_drops_it(app):
    lesson = app.open("fabry-perot").model().lesson
    app.press("Lesson").write("Lesson text", "Half").key("Escape").press("Lesson")
    assert app.text("Preview") == "Half"
    assert app.press("Cancel").press("Lesson").text("Preview") == lesson
    other = app.write("Lesson text", "Half").key("Escape").open("kagome").model()
    assert app.press("Lesson").text("Preview") == other.lesson


@pytest.mark.parametrize("title", EXAMPLES)
def test_the_examples_in_help_can_be_read(title):
    assert not any(parse(text).flaw for text in EXAMPLES[title])


def test_help_has_every_word_of_the_parser_and_every_key(app):
    words = set(re.findall(r"<code>(\w+)", unescape(HELP)))
    assert words >= {*FUNCTIONS, *MATRIX_WORDS, *SAMPLE_WORDS}
    app.open("quantum-walk").press("Relink")
    buttons = app.page.locator("[aria-keyshortcuts]").nodes
    keys = {key for node in buttons for key in node.attributes["aria-keyshortcuts"].split()}
    assert keys - {"Shift+?"} <= set(" ".join(KEYS).split())
