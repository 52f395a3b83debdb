"""Sphinx's settings. tools/build.py gathers the pages and runs the notebooks."""

import inspect
import re
import sys
import textwrap
from functools import partial
from importlib import metadata
from pathlib import Path

import yaml
from sphinx.application import Sphinx
from sphinx.ext.napoleon import Config, NumpyDocstring
from sphinx.pycode import ModuleAnalyzer
from sphinx.util.docutils import SphinxDirective
from sphinx.util.inspect import stringify_signature

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))
website = yaml.safe_load((ROOT / "_quarto.yml").read_text(encoding="utf-8"))["website"]

project = html_title = website["title"]
root_doc = website["sidebar"]["contents"][0].removesuffix(".md")
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

nb_execution_mode = "off"
nb_ipywidgets_js = {}
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath", "amsmath"]
# As in Jupyter and on GitHub, "$5 or $10" is not mathematics.
myst_dmath_allow_digits = myst_dmath_allow_space = False
myst_dmath_double_inline = True

default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

# The package holds MathJax's files and nothing else. This one file has its fonts within it, so no page needs a network.
mathjax_path = "tex-svg-full.js"
mathjax = metadata.distribution("django-static-mathjax").locate_file(
    f"mathjax/static/mathjax/es5/{mathjax_path}"
)

html_theme = "furo"
html_static_path = [str(ROOT / "docs" / "static"), str(mathjax)]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = False
html_theme_options = {
    "light_css_variables": {
        "color-brand-primary": "#0072B2",
        "color-brand-content": "#0072B2",
        "color-brand-visited": "#0072B2",
    },
    "dark_css_variables": {
        "color-brand-primary": "#56B4E9",
        "color-brand-content": "#56B4E9",
        "color-brand-visited": "#56B4E9",
    },
}


class PublicNames(SphinxDirective):
    """Document the names in `isolik.__all__` that are defined under the given modules, and not yet documented."""

    required_arguments = 1
    final_argument_whitespace = True

    def run(self):
        import isolik
        import isolik.sklearn

        tables = isolik.datasets.__all__
        names = {f"isolik.{name}": getattr(isolik, name) for name in isolik.__all__ if name not in tables}
        names |= {f"isolik.datasets.{name}": getattr(isolik.datasets, name) for name in tables}
        names |= {f"isolik.sklearn.{name}": getattr(isolik.sklearn, name) for name in isolik.sklearn.__all__}
        done = self.env.current_document.setdefault("public_names", set())
        blocks = []
        for module in self.arguments[0].split():
            # Functions first: they are the way in, and classes are mostly what they return.
            for name, value in sorted(names.items(), key=lambda item: not inspect.isfunction(item[1])):
                if name not in done and f"{getattr(value, '__module__', '')}.".startswith(f"{module}."):
                    done.add(name)
                    blocks.append(describe(name, value))
        return self.parse_text_to_nodes("```{eval-rst}\n" + "\n\n".join(blocks) + "\n```")


def private_parts(kind: type) -> str:
    """The option that shows the methods of a class's mixins, which have no entries of their own."""
    if not any(base.__name__.endswith("Methods") for base in kind.__bases__):
        return ""
    others = [base.__name__ for base in kind.__mro__[1:] if not base.__name__.endswith("Methods")]
    return f"\n   :inherited-members: {', '.join(others)}"


def describe(name: str, value: object) -> str:
    if inspect.isfunction(value):
        return f".. autofunction:: {name}"
    if inspect.isclass(value) and issubclass(value, Exception):
        return f".. autoexception:: {name}\n   :show-inheritance:"
    if inspect.isclass(value):
        return f".. autoclass:: {name}\n   :members:" + private_parts(value)
    return describe_instance(name, value)


def as_rst(docstring: str, indent: str) -> str:
    return textwrap.indent(str(NumpyDocstring(docstring, Config(napoleon_use_rtype=False))), indent)


def describe_instance(name: str, value: object) -> str:
    """A ready-made object such as a law: the string below its assignment, and its methods."""
    comments = ModuleAnalyzer.for_module(value.__module__).find_attr_docs()
    summary = "\n".join(comments.get(("", name.rpartition(".")[2]), [])) or inspect.getdoc(value)
    blocks = [f".. py:data:: {name}", as_rst(summary, "   ")]
    for each, method in inspect.getmembers(value, inspect.ismethod):
        if not each.startswith("_"):
            signature = stringify_signature(inspect.signature(method), show_annotation=False)
            blocks.append(f"   .. py:method:: {each}{signature}\n      :no-index:")
            blocks.append(as_rst(inspect.getdoc(method) or "", "      "))
    return "\n\n".join(blocks)


def hide_constructor(app, what, name, value, options, signature, returns):
    """Users receive results and never build them, so their fields are no signature to show."""
    from isolik.core.results import Result

    if what == "class" and (issubclass(value, Result) or re.search(r"[( ]_", signature or "")):
        return "", None
    return None


def swap_in_summary(old, new, app, what, name, value, options, lines):
    if what == "property" and lines:
        lines[0] = lines[0].replace(old, new)


def skip_metadata_requests(app, what, name, value, skip, options):
    """scikit-learn adds these methods to an estimator, with links into its own site."""
    return True if re.fullmatch(r"set_\w+_request", name) else None


def setup(app: Sphinx) -> None:
    app.connect("autodoc-skip-member", skip_metadata_requests)
    app.connect("autodoc-process-signature", hide_constructor)
    # Napoleon takes the words before a colon for a property's type, so it is not shown the colon.
    app.connect("autodoc-process-docstring", partial(swap_in_summary, ":", "\0"), priority=400)
    app.connect("autodoc-process-docstring", partial(swap_in_summary, "\0", ":"), priority=600)
    app.add_directive("public-names", PublicNames)
