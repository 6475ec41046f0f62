"""Gathering what Sphinx reads into one folder, with links that lead to pages of the site."""

import math
import posixpath
import re
import shutil
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import nbformat

from sparsekit._lesson_files import checkout_lessons, our_lessons
from sparsekit.lab._site import api, front_page, lessons, slides

_PACKAGE = Path(__file__).resolve().parents[2]
_CHECKOUT = checkout_lessons() is not None
_ROOT = _PACKAGE.parent if _CHECKOUT else _PACKAGE / "_manual"

_CODE = r"(?s:^ *```.*?^ *```)|`[^`\n]+`|\$[^$\n]+\$"
_TEXT = r"\[(?P<text>[^\[\]]*)\]"
_TARGET = r'\((?P<path>[^\s():#]*)(?P<part>#[^\s()]*)?(?: "[^"]*")?\)'
_LINK = re.compile(rf"(?m){_CODE}|(?P<image>!?){_TEXT}{_TARGET}")
_LINK_BY_LABEL = re.compile(rf"(?m){_CODE}|^\[.+?\]: .*|{_TEXT}(?:\[(?P<label>[^\]]*)\]|(?!\())")
_LANGUAGES = {".py": "python", ".bib": "bibtex", ".cff": "yaml", ".toml": "toml", ".json": "json"}
_GLOSSARY = "docs/glossary.md"


def _relink(text: str, rewrite: Callable[[re.Match[str]], str]) -> str:
    """Markdown with each link to a file rewritten. One by label, [04], is first spelt out."""
    targets = {label.lower(): to for label, to in re.findall(r"(?m)^\[(.+?)\]: +(\S+)$", text)}

    def spell_out(link: re.Match[str]) -> str:
        target = targets.get((link["label"] or link["text"] or "").lower())
        return f"[{link['text']}]({target})" if target else link[0]

    return _LINK.sub(rewrite, _LINK_BY_LABEL.sub(spell_out, text))


class Sources:
    """The lessons lie at the top of ``folder``, and the manual as it does in the repository."""

    def __init__(self, folder: Path, paths: list[Path]) -> None:
        self.folder, self._paths = folder, paths
        self._present = {path.stem for path in paths}
        self._manual: list[str] = []
        self._course = {path.stem: path for path in lessons.find(our_lessons())}
        folder.mkdir()

    def add_lesson(self, path: Path, notebook: Any, *, run: bool) -> None:
        """Its page and, if any of its cells is marked as a slide, its deck."""
        deck = f"slides/{path.name}"
        pages = {deck: slides.as_deck(notebook, run=run)} if slides.has_deck(notebook) else {}
        lead = f"[Slides for this lesson](</{deck}>)" if pages else ""
        pages[path.name] = lessons.as_page(notebook, path.name, run=run, lead=lead)
        for name, page in pages.items():
            for cell in page.cells:
                if cell.cell_type == "markdown":
                    cell.source = _relink(cell.source, lambda link: self._from_lesson(link, path))
            self._write(name, nbformat.writes(page))

    def add_index(self, notebooks: dict[Path, Any], *, manual: bool) -> None:
        """The front page, the glossary and, with ``manual``, the manual and the reference."""
        sections = self._add_manual() | {"Reference": self._add_reference()} if manual else {}
        cells = [cell for notebook in notebooks.values() for cell in notebook.cells]
        if manual or any("glossary.md" in cell.source for cell in cells):
            self._add_glossary()
            sections.setdefault("Manual", [_GLOSSARY.removesuffix(".md")])
        by_stem = {path.stem: notebook for path, notebook in notebooks.items()}
        self._write("index.md", front_page.text(by_stem, sections, manual=manual))

    def _add_glossary(self) -> None:
        """It lies beside the lessons, where an instructor may have added to it."""
        own = self._paths[0].with_name("glossary.md")
        path = own if own.is_file() else our_lessons() / own.name
        text = _relink(path.read_text("utf-8"), lambda link: self._from_lesson(link, path))
        self._write(_GLOSSARY, lessons.spell_bars(text))

    def _add_manual(self) -> dict[str, list[str]]:
        """Every Markdown page, in the order in which the README last links to them."""
        readme = (_ROOT / "README.md").read_text("utf-8")
        found = [path.relative_to(_ROOT).as_posix() for path in sorted(_ROOT.glob("docs/**/*.md"))]
        found = [name for name in found if "/." not in name]  # such as Jupyter's checkpoints
        linked = {name: place for place, name in enumerate(re.findall(r"\((docs/.*?)\)", readme))}
        found.sort(key=lambda name: (not name.endswith("README.md"), linked.get(name, math.inf)))
        self._manual = ["README.md", *found, "CONTRIBUTING.md"]
        sections: dict[str, list[str]] = {"Manual": []}
        for name in self._manual:
            if name != _GLOSSARY:
                self._add_page(name)
            caption = name.split("/")[1].capitalize() if name.count("/") > 1 else "Manual"
            listed = "Overview <README>" if name == "README.md" else name.removesuffix(".md")
            sections.setdefault(caption, []).append(listed)
        return sections

    def _add_page(self, name: str) -> None:
        text = (_ROOT / name).read_text("utf-8")
        self._write(name, _relink(text, lambda link: self._from_manual(link, name)))

    def _add_reference(self) -> list[str]:
        course = {stem: lessons.read(path) for stem, path in self._course.items()}
        pages = api.pages(course, self._present)
        for name, text in pages.items():
            self._write(f"api/{name}.rst", text)
        return [f"api/{name}" for name in pages]

    def _from_lesson(self, link: re.Match[str], lesson: Path) -> str:
        if link["path"] is None:
            return link[0]
        target = lesson.parent / unquote(link["path"])
        if (target.name if link["path"] else lesson.name) == "glossary.md":
            return f"[{link['text']}](/{_GLOSSARY}{link['part'] or ''})"
        if not link["path"]:
            return self._to_lesson(link, lesson.stem)
        if target.suffix == ".ipynb" and target.stem in {*self._present, *self._course}:
            return self._to_lesson(link, target.stem)
        if target.is_file():  # a picture or a hand-out of the author's
            place = zlib.crc32(link["path"].encode())  # two folders may each hold a plot.png
            return self._to_copy(link, target, f"_files/{lesson.stem}/{place:x}/{target.name}")
        return link[0]

    def _from_manual(self, link: re.Match[str], page: str) -> str:
        if not link["path"]:
            return link[0]
        name = posixpath.normpath(posixpath.join(posixpath.dirname(page), unquote(link["path"])))
        target = (_PACKAGE.parent if name.startswith("sparsekit/") else _ROOT) / name
        if target.name == "glossary.md":
            return self._from_lesson(link, target)
        if name in self._manual or name.startswith(".."):
            return link[0]
        if name.startswith("notebooks/") and target.stem in self._course:
            return self._to_lesson(link, target.stem)
        if not target.is_file():  # Sphinx reports what is missing; an installation lacks some
            return link[0] if _CHECKOUT and not target.is_dir() else link["text"]
        if link["image"] or target.suffix not in ("", *_LANGUAGES):
            return self._to_copy(link, target, f"_files/{name}")
        code = f"``````{_LANGUAGES.get(target.suffix, 'text')}\n{target.read_text('utf-8')}\n``````"
        self._write(
            f"files/{name}.md", f"---\norphan: true\nno-search: true\n---\n# {name}\n\n{code}\n"
        )
        return f"[{link['text']}](/files/{name}.md)"

    def _to_lesson(self, link: re.Match[str], stem: str) -> str:
        """A site may hold a few lessons of the course. The others are named without a link."""
        if stem not in self._present:
            return link["text"]
        part = re.sub(r"[^\w#-]", "", unquote(link["part"] or "").lower())  # Jupyter's to GitHub's
        return f"[{link['text']}](</{stem}.ipynb{part}>)"

    def _to_copy(self, link: re.Match[str], file: Path, name: str) -> str:
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, self.folder / name)
        return f"{link['image']}[{link['text']}](</{name}>)"

    def _write(self, name: str, text: str) -> None:
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text, encoding="utf-8")
