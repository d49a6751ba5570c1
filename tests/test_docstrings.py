"""`help()` is enough to call each public function."""

import inspect
import re

import pages
import pytest

import scca


def public(module):
    """Yield the full name and the object of each public module and function, at any depth."""
    yield module.__name__, module
    for name in module.__all__:
        member = getattr(module, name)
        if inspect.ismodule(member):
            yield from public(member)
        elif callable(member):
            yield f"{module.__name__}.{name}", member


PUBLIC = dict(public(scca))
MODULES = [name for name, member in PUBLIC.items() if inspect.ismodule(member)]
FUNCTIONS = [name for name in PUBLIC if name not in MODULES]


def entries(documented, heading):
    """The first line of each entry in a section of a NumPy-style docstring, if it has a text."""
    _, *parts = re.split(r"^(.+)\n-{3,}\n", inspect.getdoc(documented), flags=re.MULTILINE)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    return re.findall(r"^(\S.*)\n {4}\S", sections[heading], flags=re.MULTILINE)


def names_in(documented, heading):
    """The names that a section describes. One entry may have several, as in `x, t : int`."""
    lists = [entry.partition(" : ")[0] for entry in entries(documented, heading)]
    return [name for names in lists for name in names.split(", ")]


def test_functions_are_found_at_every_depth():
    assert {"scca.run", "scca.plot.scan", "scca.theory.kpz.baik_rains"} < set(FUNCTIONS)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_parameters_are_those_of_the_signature(name):
    function = PUBLIC[name]
    assert names_in(function, "Parameters") == list(inspect.signature(function).parameters)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_result_is_described(name):
    assert entries(PUBLIC[name], "Returns")


@pytest.mark.parametrize("name", MODULES)
def test_a_module_introduces_all_that_it_offers(name):
    module = PUBLIC[name]
    assert sorted(names_in(module, "Contents")) == sorted(module.__all__)


def test_the_manuals_index_lists_exactly_the_public_functions():
    listed = re.findall(r"(?m)^\| `(scca\.[\w.]+)` \|", pages.read("docs/api.md"))
    assert sorted(listed) == sorted(FUNCTIONS)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_signature_shows_no_insides_of_numpy(name):
    assert "_typing" not in str(inspect.signature(PUBLIC[name]))
