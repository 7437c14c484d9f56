"""The Python in the README and the guide runs, and prints what they show."""

import doctest
import inspect
import re
import subprocess
import sys

from conftest import ROOT

import replan


def test_the_readme_shows_what_its_example_prints(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    code, shown = re.search(r"```python\n(.*?)```\s*```text\n(.*?)```", readme, re.DOTALL).groups()
    exec(code, {})
    assert capsys.readouterr().out == shown


def test_the_guide(examples, minizinc):
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    code = "\n".join(re.findall(r"```pycon\n(.*?)```", page, re.DOTALL))
    guide = doctest.DocTestParser().get_doctest(code, {}, "python.md", None, 0)
    results = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(guide)
    assert results.failed == 0
    assert results.attempted > 20


def test_the_guide_to_cpsat():
    page = (ROOT / "docs/cpsat.md").read_text(encoding="utf-8")
    code = "\n".join(re.findall(r"```pycon\n(.*?)```", page, re.DOTALL))
    guide = doctest.DocTestParser().get_doctest(code, {}, "cpsat.md", None, 0)
    results = doctest.DocTestRunner().run(guide)
    assert results.failed == 0
    assert results.attempted > 8


def test_each_public_name_has_a_docstring():
    public = {name: getattr(replan, name) for name in replan.__all__}
    for owner in filter(inspect.isclass, list(public.values())):
        members = inspect.getmembers(owner, lambda it: callable(it) or isinstance(it, property))
        public.update({f"{owner.__name__}.{name}": it for name, it in members if name[0] != "_"})
    assert [name for name, it in public.items() if not it.__doc__] == []


def test_pandas_is_not_needed():
    code = "import replan, sys; m = replan.Model(); m.add(m.declare('x', bool, 2) * [1, 2] > 0)"
    code += "; print(m.repair({'x': [0, None]}).value('x'), 'pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[1 1] False\n"
