"""Running Sphinx, with every warning and every broken link an error."""

import io
import logging
import posixpath
import re
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util.docutils import docutils_namespace, patch_docutils

from sparsekit._version import __version__
from sparsekit.errors import SparsekitError

_MOST_FAULTS = 20
_STATIC = Path(__file__).parents[2] / "_display" / "static"
_BLUE = {"color-brand-primary": "#0072b2", "color-brand-content": "#0072b2"}
_CONFIGURATION = {
    "project": "sparsekit",
    "release": __version__,
    "extensions": [
        "myst_nb",
        "sphinx.ext.autodoc",
        "sphinx.ext.githubpages",
        "sphinx.ext.napoleon",
        "sphinx.ext.viewcode",
        "sparsekit.lab._site.extension",
    ],
    "exclude_patterns": ["_files"],
    "smartquotes_action": "D",  # dashes alone: a quotation mark is often Python's
    # Jupyter allows any order of headings, and code that does not parse.
    "suppress_warnings": ["myst.header", "misc.highlighting_failure"],
    # Markdown as Jupyter and GitHub read it
    "myst_enable_extensions": ["amsmath", "dollarmath"],
    "myst_dmath_double_inline": True,
    "myst_heading_anchors": 6,
    "nb_execution_mode": "off",
    "nb_render_markdown_format": "myst",
    # The reference
    "default_role": "py:obj",
    "add_module_names": False,
    "autodoc_inherit_docstrings": False,
    "autodoc_member_order": "bysource",
    "autodoc_preserve_defaults": True,
    "autodoc_typehints": "none",
    "napoleon_custom_sections": [("Attributes", "params_style")],  # allows "a, b : str"
    "napoleon_google_docstring": False,
    "napoleon_use_param": False,
    "napoleon_use_rtype": False,
    "toc_object_entries_show_parents": "hide",
    # The pages
    "html_theme": "furo",
    "html_theme_options": {"light_css_variables": _BLUE | {"color-brand-visited": "#0072b2"}},
    "html_title": "sparsekit",
    "html_static_path": [str(_STATIC / name) for name in ("site.css", "deck.css", "deck.js")],
    "templates_path": [str(_STATIC)],
    "html_css_files": ["site.css"],
    "html_math_renderer": "mathml",
    "html_copy_source": False,
    "html_show_copyright": False,
    "html_show_sphinx": False,
    "html_show_search_summary": False,  # it fetches each page, which browsers forbid for files
}


def build(sources: Path, pages: Path, *, manual: bool) -> None:
    """Write the pages. A second call reads only the sources that have changed."""
    warnings = io.StringIO()
    settings = _CONFIGURATION | {"link_names": manual}
    # The theme's colours, on import, make a root logger that has no handler print everything.
    logging.root.addHandler(placeholder := logging.NullHandler())
    try:
        with patch_docutils(), docutils_namespace():
            cache = pages.with_name("doctrees")
            Sphinx(sources, None, pages, cache, "html", settings, None, warnings).build()
    except SphinxError as error:
        raise SparsekitError(f"Sphinx failed: {error}") from error
    finally:
        logging.root.removeHandler(placeholder)
    text = re.sub(r"\x1b\[[\d;]*m", "", warnings.getvalue()).replace(str(sources / "_")[:-1], "")
    text = re.sub(r"(\.ipynb)(\.rst)?:\d+", r"\1", text)  # not a line of the author's file
    if faults := text.strip().splitlines() or _broken_links(pages):
        more = [f"and {len(faults) - _MOST_FAULTS} more"] if len(faults) > _MOST_FAULTS else []
        heading = "the site was not written, because of these faults:"
        raise SparsekitError("\n".join([heading, *faults[:_MOST_FAULTS], *more]))


class _Page(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors: set[str | None] = {""}
        self.links: set[str] = set()
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if name == "id" or (tag, name) == ("a", "name"):
                self.anchors.add(value)
            elif name in ("href", "src") and value and not re.match(r"\w+:|//", value):
                self.links.add(value)


def _broken_links(folder: Path) -> list[str]:
    """Sphinx checks the links that it makes. This finds those written as HTML, too."""
    pages = {path.relative_to(folder).as_posix(): _Page(path) for path in folder.rglob("*.html")}
    broken = []
    for name, page in sorted(pages.items()):
        for link in sorted(page.links):
            parts = urlsplit(link)
            beside = posixpath.join(posixpath.dirname(name), unquote(parts.path))
            target = posixpath.normpath(beside) if parts.path else name
            if target in pages:
                found = unquote(parts.fragment) in pages[target].anchors
            else:
                found = (folder / target).is_file()
            if not found:
                broken.append(f"{name}: the link to {link} leads nowhere")
    return broken
