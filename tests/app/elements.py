"""The page's elements as plain objects, found and read with the names that Playwright uses."""

import re

_INLINE = {"span", "strong", "output", "b", "i", "em", "code", "sub", "sup", "small", "a"}
_CONDITION = re.compile(r"([.#:]?)([\w-]+)|\[([\w-]+)(?:=([^]]*))?\]")


class Node:
    """An element, made from the ``[tag, attributes, children]`` that the bridge sends."""

    def __init__(self, tree, parent=None):
        self.tag, attributes, children = tree
        self.attributes, self.parent = dict(attributes), parent
        self.children = [c if isinstance(c, str) else Node(c, self) for c in children]

    @property
    def elements(self):
        return [child for child in self.children if isinstance(child, Node)]

    def descendants(self):
        for child in self.elements:
            yield child
            yield from child.descendants()

    def lineage(self):
        """This element, its parent, and so on."""
        return [self, *(self.parent.lineage() if self.parent else ())]

    def closest(self, selector):
        return next((node for node in self.lineage() if node.matches(selector)), None)

    def matches(self, selector):
        """Know tags, ``.class``, ``#id``, ``[name=value]``, ``:last-child``, spaces and commas."""
        return any(self._ends(chain.split()) for chain in selector.split(","))

    def _ends(self, chain):
        *outer, own = chain
        return all(self._meets(*condition) for condition in _CONDITION.findall(own)) and (
            not outer or any(node._ends(outer) for node in self.lineage()[1:])
        )

    def _meets(self, sign, word, name, value):
        if name:
            return name in self.attributes and value in ("", str(self.attributes[name]))
        if sign == ":":
            return self.parent.elements[{"first-child": 0, "last-child": -1}[word]] is self
        if sign:
            return word in self.attributes.get("class" if sign == "." else "id", "").split()
        return self.tag == word

    @property
    def visible(self):
        return not any("hidden" in node.attributes for node in self.lineage())

    @property
    def role(self):
        return self.attributes.get("role", self.tag)

    @property
    def name(self):
        return self.attributes.get("aria-label") or self.text

    @property
    def text(self):
        """What is shown, with a line for each block and a tab between the cells of a row."""
        if self.tag == "tr":
            return "\t".join(cell.text for cell in self.elements)
        pieces = [
            c if isinstance(c, str) else c.text if c.tag in _INLINE else f"\n{c.text}\n"
            for c in self.children
            if isinstance(c, str) or "hidden" not in c.attributes
        ]
        return re.sub(r"\n+", "\n", "".join(pieces)).strip("\n")


class Found:
    """Some elements of the page as it was when they were looked for."""

    def __init__(self, app, nodes, wanted="the page"):
        self._app, self.nodes, self._wanted = app, nodes, wanted

    @property
    def node(self):
        assert len(self.nodes) == 1, f"{len(self.nodes)} elements match {self._wanted}."
        return self.nodes[0]

    def where(self, test, wanted):
        inner = dict.fromkeys(node for outer in self.nodes for node in outer.descendants())
        return Found(self._app, [*filter(test, inner)], f"{wanted} in {self._wanted}")

    def locator(self, selector):
        return self.where(lambda node: node.matches(selector) and node.visible, selector)

    def get_by_label(self, label):
        """Find by label, also what is out of view."""
        return self.where(lambda node: node.attributes.get("aria-label") == label, repr(label))

    def get_by_role(self, role, name=None):
        return self.where(
            lambda node: node.role == role and node.visible and name in (None, node.name),
            f"the {role} {name!r}",
        )

    def shown(self):
        return Found(self._app, [node for node in self.nodes if node.visible], self._wanted)

    def nth(self, index):
        return Found(self._app, self.nodes[index : index + 1], self._wanted)

    @property
    def first(self):
        return self.nth(0)

    def count(self):
        return len(self.nodes)

    def inner_text(self):
        return self.node.text

    def all_inner_texts(self):
        return [node.text for node in self.nodes]

    def get_attribute(self, name):
        return self.node.attributes.get(name)

    def input_value(self):
        return str(self.node.attributes["value"])

    def is_visible(self):
        return bool(self.nodes) and self.node.visible

    def is_checked(self):
        return "checked" in self.node.attributes

    def is_disabled(self):
        return "disabled" in self.node.attributes

    def is_enabled(self):
        return not self.is_disabled()

    def click(self, *, shift=False):
        return self._app.activate(self.node, shift)

    def check(self):
        return self._app if self.is_checked() else self._app.report(self.node, True)

    def uncheck(self):
        return self._app.report(self.node, False) if self.is_checked() else self._app
