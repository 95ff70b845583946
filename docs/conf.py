"""How Sphinx builds the manual: `make docs`."""

import re

import simulator

project, release = "imtsim", simulator.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
]
html_theme, html_title = "furo", f"imtsim {release}"
html_show_copyright = html_copy_source = False
myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "none"  # the docstrings give the types, with their units
autodoc_member_order = "bysource"
napoleon_use_rtype = False
napoleon_use_ivar = True
highlight_language = "none"


def caption_blocks(app, name, source):
    """A block's `title` names its file, or marks it as output. MyST takes that as a caption."""

    def captioned(match):
        language = "text" if match[1] == "csv" else match[1]
        return f"```{language}" if match[2] == "setup" else f"```{{code-block}} {language}\n:caption: {match[2]}"

    source[0] = re.sub(r'^```(\w+) title="([^"]+)"$', captioned, source[0], flags=re.MULTILINE)


def setup(app):
    """Sphinx calls this."""
    app.connect("source-read", caption_blocks)
