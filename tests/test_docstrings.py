"""Every public function, class and documented method has a docstring that names its parameters and shows an example."""

import doctest
import inspect
import re

import pytest

import netflow_cli as nf
from netflow_cli.labelled import LabelledSolution

# The methods that the manual describes. `solve` returns a LabelledSolution.
METHODS = {
    nf.Problem: ("asking", "replace"),
    nf.MinCostFlow: ("from_matrix", "from_points"),
    nf.Assignment: ("from_matrix", "from_points"),
    nf.Rationals: ("of", "tolist"),
    nf.Control: ("check",),
    LabelledSolution: ("arcs_frame", "floats", "flow_by_label", "matrix", "nodes_frame", "pairs", "potential_by_label"),
}
PUBLIC = {name: getattr(nf, name) for name in nf.__all__} | {
    f"{owner.__name__}.{name}": getattr(owner, name) for owner, names in METHODS.items() for name in names
}


def parameters_of(public):
    is_error = inspect.isclass(public) and issubclass(public, Exception)
    return set() if is_error or not callable(public) else set(inspect.signature(public).parameters) - {"self"}


def described_in(docstring):
    """The names that begin a line such as "tail, head: the two ends of each arc"."""
    entries = re.findall(r"^(\w+(?:, \w+)*): ", inspect.cleandoc(docstring), re.MULTILINE)
    return {name for entry in entries for name in entry.split(", ")}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_describes_each_parameter(name):
    assert parameters_of(PUBLIC[name]) - described_in(PUBLIC[name].__doc__ or "") == set()


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs_and_shows_a_result(name):
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__ or "", {}, name, None, None)
    assert any(step.want for step in example.examples), f"{name} has no example that shows a result"
    report = []
    failed, _ = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert not failed, "".join(report)
