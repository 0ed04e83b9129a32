"""The lines of an exported script that draw the disorder on links."""

from collections.abc import Iterator

from ...model.disorder import ON_LINKS
from .translation import Translator


def link_noise(writer: Translator) -> Iterator[str]:
    """Yield lines that change the variables ``phases`` and ``matrices``."""
    model = writer.model
    reverse = f", reverse={model.disorder.reverse!r}" * (model.disorder.reverse != "independent")
    for key, text in model.disorder.formulas().items():
        kind = ON_LINKS[key]
        if not model.disorder.is_folded(key):
            yield f"phases += {writer.draw(kind, key, 'network.n_links', text)}"
            continue
        seed = ", ".join(map(str, [model.seed, "sample", *kind.stream(key)]))
        yield "matrices = sw.with_link_matrices("
        yield f"    network, matrices, {drawing(writer, key)},"
        yield f"    seed=[{seed}]{reverse},"
        yield ")"


def drawing(writer: Translator, key: str) -> str:
    """Return the code of the function that draws one kind of disorder on links."""
    amount = writer.real(getattr(writer.model.disorder, key))
    return f"lambda *drawn: {writer.use(f'draw_{key}')}(*drawn, {amount})"
