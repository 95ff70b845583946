"""How Sphinx builds the manual: `make docs`."""

import inspect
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
templates_path = ["_templates"]
exclude_patterns = ["_templates"]
# macOS and Windows would take these two pages for one file.
autosummary_filename_map = {"linkmodels.Budget": "linkmodels.Budget-class"}
napoleon_google_docstring = napoleon_use_param = napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"
highlight_language = "none"


def caption_blocks(app, name, source):
    """A block's `title` names its file, or marks it as output. MyST takes that as a caption."""

    def captioned(match):
        language = "text" if match[1] == "csv" else match[1]
        return f"```{language}" if match[2] == "setup" else f"```{{code-block}} {language}\n:caption: {match[2]}"

    source[0] = re.sub(r'^```(\w+) title="([^"]+)"$', captioned, source[0], flags=re.MULTILINE)


def skip_member(app, what, name, member, skip, options):
    """A class's page shows the methods that document what they return. Its docstring lists the attributes."""
    is_ours = inspect.isfunction(member) and member.__module__.startswith(("linkmodels.", "simulator."))
    return not (is_ours and "\nReturns\n" in (inspect.getdoc(member) or ""))


def hide_constructor(app, what, name, value, options, signature, returns):
    """A class that documents no parameters is not constructed by users, so its page shows no signature."""
    return ("", None) if what == "class" and signature and "\nParameters\n" not in inspect.getdoc(value) else None


def setup(app):
    """Sphinx calls this."""
    app.connect("source-read", caption_blocks)
    app.connect("autodoc-skip-member", skip_member)
    app.connect("autodoc-process-signature", hide_constructor)
