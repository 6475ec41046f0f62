"""What the site adds to Sphinx: equations without a script, links from names, and decks."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.domains import Domain, ObjType
from sphinx.util import logging
from sphinx.util.inspect import stringify_signature

from sparsekit.lab._site import catalogue, slides
from sparsekit.lab._site.api import as_rst

_SCRIPT = re.compile(r"([_^])(?:\(((?:[^()]|\([^()]*\))+)\)|([^\W_]+|∞))")  # S_μ, 10^(−snr/20)


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_config_value("link_names", False, "env")
    app.add_html_math_renderer("mathml", (_visit_math, None), (_visit_math, None))
    app.connect("autodoc-process-docstring", _escape_docstring, priority=100)  # before napoleon
    app.connect("autodoc-process-signature", _widget_signature)
    app.connect("doctree-read", _set_equations)
    app.connect("doctree-read", _link_names)
    app.connect("missing-reference", _find_elsewhere)
    app.connect("html-page-context", _drop_links_back)
    app.connect("html-page-context", _lay_out_deck)
    app.add_domain(_Abbreviations)
    return {}


class _Abbreviations(Domain):
    """Has the search put a function first when it is asked for the abbreviation, such as PEW."""

    name = label = "abbreviation"
    object_types = {"name": ObjType("in the reference")}

    def get_objects(self) -> Iterator[tuple[str, str, str, str, str, int]]:
        first_in_results = 0
        for entry in catalogue.entries() if self.env.config.link_names else ():
            for abbreviation in entry.abbreviations:
                shown = f"{abbreviation}: {entry.name.rpartition('.')[2]}"
                yield shown, shown, "name", f"api/{entry.room}", entry.name, first_in_results

    def resolve_any_xref(self, *arguments: Any) -> list[Any]:
        return []


def mathml(latex: str, display: str) -> str:
    """MathML, which browsers set by themselves. A command that it cannot set raises."""
    # The converter knows the columns of an array but not those of `aligned`, nor \arg.
    latex = latex.replace(r"\begin{aligned}", r"\begin{array}{rl}")
    latex = latex.replace(r"\end{aligned}", r"\end{array}")
    latex = re.sub(r"\\arg(?![a-z])", r"\\operatorname{arg}", latex)
    html = convert(latex, display=display)
    if unknown := re.search(r"\\[a-zA-Z]+", html):
        raise ValueError(f"{unknown[0]} is unknown")
    for letter, relation in ("&#x0007E;", "∼"), (":", ":"):  # it takes \sim and : for letters
        html = html.replace(f"<mi>{letter}</mi>", f"<mo>{relation}</mo>")
    # Browsers space a bar like a relation; here it is nearly always an absolute value.
    return re.sub(r"<mo([^>]*>&#x0007C;)", r'<mo lspace="0" rspace="0"\1', html)


def _visit_math(translator: Any, node: nodes.Element) -> None:
    try:
        display = "block" if isinstance(node, nodes.math_block) else "inline"
        translator.body.append(mathml(node.astext(), display))
    except Exception as error:  # the converter's errors share no base
        message = f"cannot set the equation {node.astext().strip()}: {error or repr(error)}"
        logging.getLogger(__name__).warning(message, location=node)
    raise nodes.SkipNode


def _escape_docstring(*arguments: Any) -> None:
    lines = arguments[-1]
    lines[:] = as_rst("\n".join(lines)).split("\n")


def _widget_signature(
    app: Sphinx, what: str, name: str, thing: Any, options: Any, signature: str | None, _: Any
) -> tuple[str, None] | None:
    """A widget's ``__new__`` takes anything, and would hide the arguments of its ``__init__``."""
    if what != "class" or signature not in ("(*args, **kwargs)", "(**kwargs)"):
        return None
    arguments = list(inspect.signature(thing.__init__).parameters.values())[1:]
    return stringify_signature(inspect.Signature(arguments), show_annotation=False), None


def _set_equations(app: Sphinx, page: nodes.document) -> None:
    """Set off the equation that opens a docstring, with real subscripts and superscripts."""
    equations = [item[-1][0] for item in page.findall(nodes.definition_list_item)]
    equations = equations if app.env.docname == "api/equations" else []
    for content in page.findall(addnodes.desc_content):
        heading = content.parent[0]
        entry = catalogue.named(f"{heading.get('module')}.{heading.get('fullname')}")
        if entry and entry.equation:
            equations.append(content[0])
    for paragraph in equations:
        paragraph["classes"].append("sk-equation")
        for text in [child for child in paragraph if isinstance(child, nodes.Text)]:
            steps = text.astext().replace("\n", " ").replace(";  ", ";\n")  # one on each line
            first, *rest = _SCRIPT.split(steps)
            pieces: list[nodes.Node] = [nodes.Text(first)]
            for sign, group, word, after in zip(*[iter(rest)] * 4, strict=True):
                script = nodes.subscript if sign == "_" else nodes.superscript
                pieces += [script(text=group or word), nodes.Text(after)]
            paragraph.replace(text, pieces)


def _link_names(app: Sphinx, page: nodes.document) -> None:
    """Make `steps.cut` in a lesson or in the manual a link to its entry."""
    if not app.config.link_names or app.env.docname.startswith("api/"):
        return
    for code in list(page.findall(nodes.literal)):
        owner = re.sub(r"([A-Z]\w*)\.[a-z_]+$", r"\1", code.astext())  # a method's class
        entry = catalogue.named(owner)
        if entry and isinstance(code.parent, nodes.paragraph | nodes.strong | nodes.emphasis):
            link = addnodes.pending_xref(refdomain="py", reftype="obj", reftarget=entry.name)
            code.replace_self(link)
            link += code


def _find_elsewhere(app: Sphinx, env: Any, link: addnodes.pending_xref, text: Any) -> Any:
    """A docstring may name, without its subpackage, something that another one offers."""
    entry = link.get("refdomain") == "py" and catalogue.named(link["reftarget"])
    if not entry:
        return None
    python, page = env.get_domain("py"), link.get("refdoc", "index")
    return python.resolve_xref(env, page, app.builder, "obj", entry.name, link, text)


def _lay_out_deck(app: Sphinx, name: str, template: str, context: Any, page: Any) -> str | None:
    if not name.startswith("slides/"):
        return None
    context |= {"slides": slides.split(context["body"]), "lesson": name.removeprefix("slides/")}
    return "deck.html"


def _drop_links_back(app: Sphinx, name: str, template: str, context: Any, page: Any) -> None:
    """From source to entry, viewcode links wrongly where two subpackages offer a file's names."""
    if name.startswith("_modules/"):
        context["body"] = re.sub(r'<a class="viewcode-back".*?</a>\n?', "", context["body"])
