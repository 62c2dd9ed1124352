"""The native module, the stubs, the runtime and the reference page describe the same API."""

import ast
import dataclasses
import inspect
import re
from pathlib import Path

import arcwise
import pytest
from arcwise import _native, distributed

PACKAGE = Path(arcwise.__file__).parent
PAGE = (Path(__file__).parents[3] / "docs/python.md").read_text(encoding="utf-8")
# What the page sets as code, outside its examples.
MENTIONS = " ".join(re.findall(r"`([^`]+)`", re.sub(r"```.*?```", "", PAGE, flags=re.DOTALL)))


def definitions(body):
    return [node for node in body if isinstance(node, (ast.FunctionDef, ast.ClassDef))]


def stubs(file):
    return {node.name: node for node in definitions(ast.parse((PACKAGE / file).read_text()).body)}


def fields(node):
    return {item.target.id for item in node.body if isinstance(item, ast.AnnAssign)}


STUBS = stubs("__init__.pyi")
OPTIONS = fields(stubs("_options.pyi")["Options"])
FUNCTIONS = [node for node in STUBS.values() if isinstance(node, ast.FunctionDef)]
CLASSES = [node for node in STUBS.values() if isinstance(node, ast.ClassDef)]
METHODS = [(owner.name, method) for owner in CLASSES for method in definitions(owner.body)]


def described(node):
    """A stub's signature without its types."""
    arguments = ast.parse(f"def f({ast.unparse(node.args)}): ...").body[0].args
    for argument in ast.walk(arguments):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    return f"({ast.unparse(arguments)})"


def actual(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([own.replace(annotation=own.empty) for own in parameters]))


def choices(**options):
    with pytest.raises(ValueError) as refusal:
        arcwise.Model().solve(**options)
    return re.findall(r"[\w-]+", str(refusal.value).partition("is not one of")[2])


def test_the_stubs_have_every_constraint_and_option():
    renamed = {"pow": "power", "abs": "absolute"}
    constraints = {node.name for node in FUNCTIONS if ast.unparse(node.returns) == "Constraint"}
    assert constraints == {renamed.get(name, name) for name, _, _ in _native.catalogue()} | {"indexical"}
    assert {*choices(no_such_option=1), "cancel"} == OPTIONS
    assert set(STUBS) == set(arcwise.__all__)


def test_the_stubs_have_the_signatures_of_the_runtime():
    for node in FUNCTIONS:
        assert described(node) == actual(getattr(arcwise, node.name)), node.name
    for owner, node in METHODS:
        member = getattr(getattr(arcwise, owner), node.name)
        if any(ast.unparse(decorator) == "property" for decorator in node.decorator_list):
            assert isinstance(member, property), node.name
        elif inspect.isfunction(member) and (node.name == "__init__" or not node.name.startswith("__")):
            assert described(node) == actual(member), (owner, node.name)


def test_the_stubs_have_the_fields_and_operators_of_the_runtime():
    for node in CLASSES:
        own = getattr(arcwise, node.name)
        assert fields(node) == {
            f.name for f in (dataclasses.fields(own) if dataclasses.is_dataclass(own) else ())
        }
    for name, node in stubs("_operators.pyi").items():
        members = vars(getattr(arcwise._expressions, f"_{name}"))
        assert {method.name for method in definitions(node.body)} == {
            key for key in members if callable(members[key])
        }


def test_the_page_names_all_that_the_stubs_have():
    names = {*STUBS, *OPTIONS, *distributed.__all__, *(node.name for _, node in METHODS)}
    names |= {field for node in CLASSES for field in fields(node)}
    names |= {choice for option in OPTIONS - {"cancel"} for choice in choices(**{option: "?"})}
    assert {name for name in names if not name.startswith("_")} <= set(re.findall(r"[\w-]+", MENTIONS))


def test_the_page_calls_only_what_exists_and_by_its_parameters():
    known = {}
    for node in [*FUNCTIONS, *(node for _, node in METHODS)]:
        known.setdefault(node.name, set()).add(described(node).replace("self, ", "").replace("self", ""))
    for name in distributed.__all__:
        known.setdefault(name, set()).add(actual(getattr(distributed, name)))
    rows = [line.split(" | ")[0] for line in PAGE.splitlines() if line.startswith("| `")]
    calls = [call for row in rows for call in re.findall(r"`(?:\w+\.)?([a-z_0-9]+)(\(.*?\))`", row)]
    assert len(calls) > 80
    for name, signature in calls:
        assert name == "abs" or signature.replace('"', "'") in known[name], name


@pytest.mark.parametrize("number", range(PAGE.count("```python")))
def test_the_examples_of_the_page_run(number):
    exec(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)[number], {"__name__": "__main__"})  # noqa: S102
