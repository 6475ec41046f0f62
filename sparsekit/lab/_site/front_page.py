"""The site's first page: one restoration to hear, and the ways in."""

from collections.abc import Mapping
from typing import Any

import sparsekit as sk
from sparsekit.lab._site import lessons, slides

_OPENING = """# Restoring audio with sparse models

A course on declipping and denoising, and the Python library under it.
"""
_LESSONS = """
## {heading}

The lessons have every figure and sound, and show each widget at its default settings. To move the
controls and solve the exercises, install sparsekit and run `sparsekit lab`.

"""
_MANUAL = """
## The manual

- To install the kit and restore a recording, read the [overview](README.md).
- To run a lab or a reading group, see [teaching](docs/teaching.md).
- To get from an equation to its code, use the [index of equations](api/equations.rst).
"""


def text(notebooks: Mapping[str, Any], others: Mapping[str, list[str]], *, manual: bool) -> str:
    """Markdown. ``notebooks`` are by stem, and ``others`` lists the remaining pages by caption."""
    core = [stem for stem, notebook in notebooks.items() if lessons.is_core(notebook)]
    branches = [stem for stem in notebooks if stem not in core]
    page = _OPENING + (_restoration() if manual else "")
    page += _LESSONS.format(heading="The core lessons" if core else "The lessons")
    for stem in core or branches:
        deck = f" ([slides](</slides/{stem}.ipynb>))" if slides.has_deck(notebooks[stem]) else ""
        page += f"- [](</{stem}.ipynb>){deck}\n"
    if core and branches:
        page += "\nTake these in order. The other lessons branch from them, and are in the menu.\n"
    page += _MANUAL if manual else ""
    sections = {"Core lessons": core, "Branches" if core else "Lessons": branches, **others}
    for caption, names in sections.items():
        listed = "\n".join(names)
        page += f"\n```{{toctree}}\n:caption: {caption}\n:hidden:\n\n{listed}\n```\n" * bool(names)
    return page


def _restoration() -> str:
    x, sr = sk.example("band", duration=3)
    y = sk.clip(x, sdr=5)
    restored = sk.declip(y, sr)
    return f"""This synthesised band was clipped, and restored from the clipped sound alone.
Its signal-to-distortion ratio rose from {sk.sdr(x, y):.0f} to {sk.sdr(x, restored.audio):.0f} dB.
Press **Damaged**, and then **Restored**.

``````{{raw}} html
<div class="sk-front">{restored._repr_html_()}</div>
``````

Do the same to a sound of your own, and rewrite the method's key step. There is nothing to install.

<p><a class="sk-way-in" href="try/index.html">Try it in your browser</a></p>
"""
