"""Formgrader's pages and the feedback, with equations that need no network.

nbconvert leaves equations to MathJax, which it fetches. Here they become MathML, which browsers
set by themselves.
"""

import re
from html import escape
from pathlib import Path
from typing import Any

import jinja2
from latex2mathml.converter import convert
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbgrader.api import Gradebook

from sparsekit._assignments.marking import stamp

TEMPLATE = str(Path(__file__).with_name("templates") / "marked.html.j2")
FILTERS = {name: f"{__name__}.{name}" for name in ("markdown2html", "finish_header")}
# Formgrader waits for MathJax's "End" before it puts the cursor in the first mark.
_STAND_IN = """<script>window.MathJax = { Hub: { Startup: { signal: {
  Interest: (listener) => setTimeout(listener, 0, "End") } } } };</script>"""


class _Renderer(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return _mathml(body, "inline")

    def block_math(self, body: str) -> str:
        return _mathml(body, "block")

    def latex_environment(self, name: str, body: str) -> str:
        return _mathml(rf"\begin{{{name}}}{body}\end{{{name}}}", "block")


def _mathml(latex: str, display: str) -> str:
    try:
        return convert(latex, display=display)
    except Exception:  # latex2mathml's errors have no common class; the marker reads the source
        return f"<code>{escape(latex)}</code>"


@jinja2.pass_context
def markdown2html(context: Any, source: str) -> str:
    renderer = _Renderer(escape=False, attachments=context.get("cell", {}).get("attachments", {}))
    return MarkdownWithMath(renderer=renderer).render(source)


def finish_header(header: str, resources: dict[str, Any]) -> str:
    """Take MathJax out, and note which marks a page of feedback shows."""
    added = _STAND_IN
    if whose := resources.get("nbgrader"):
        with Gradebook(whose["db_url"]) as gradebook:
            names = whose["notebook"], whose["assignment"], whose["student"]
            added = f"<!-- {stamp(gradebook.find_submission_notebook(*names))} -->"
    header = re.sub(r'<script src="[^"]*mathjax[^"]*">\s*</script>', "", header)
    return header.replace("</head>", f"{added}\n</head>")
