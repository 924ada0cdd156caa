"""Sphinx's settings. `make docs` builds the manual into docs/_build/."""

import re

from sphinx.application import Sphinx

project = "bbobgen"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]

smartquotes = False  # which would turn the two hyphens of an option into a dash
myst_heading_anchors = 4
highlight_language = "none"  # a block without a language is a command's output

autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types, in words
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
default_role = "code"  # docstrings put names between single backticks

html_theme = "furo"
html_title = "bbobgen"
html_show_copyright = False
html_copy_source = False


def _add_sidebar(_: Sphinx, page: str, source: list[str]) -> None:
    """Make the sidebar from the sections and links of index.md, which thus stays plain Markdown."""
    if page != "index":
        return
    for section in re.split(r"^## ", source[0], flags=re.MULTILINE)[1:]:
        caption = section.partition("\n")[0]
        pages = "\n".join(re.findall(r"^- \[.*?\]\((.*?)\.(?:md|rst)\)", section, flags=re.MULTILINE))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_sidebar)
