"""Follow the manual's example of a new measurement, in a copy of the source."""

import re

from helpers import DATA

PAGE = DATA / "new-measurement.md"

# The page adds to these files, and relies on the names that they hold. Its other files are new.
_RELIES_ON = {
    "measurements/registry.py": ["MEASUREMENTS"],
    "analysis/point/reduction.py": ["ESTIMATES"],
    "analysis/variables.py": ["MERGED", "VARIABLES", "_with_error"],
    "workflow/rules/compute.smk": ["_scca.computing", "_OUT", "_BOX", "_PIECE"],
}
_SNIPPET = re.compile(r"```python\n# (?P<file>\S+)\n(?P<code>.*?)```", re.DOTALL)


def follow(package):
    """Add each snippet of the page to the file that it names. `package` is a copy of `src/scca`."""
    checkout = package.parent.parent
    for snippet in _SNIPPET.finditer(PAGE.read_text(encoding="utf-8")):
        name = snippet["file"]
        path = checkout / name if name.startswith("workflow/") else package / name
        _check_still_applies(name, path)
        with path.open("a", encoding="utf-8") as file:
            file.write(snippet["code"])


def _check_still_applies(name, path):
    """Fail, saying what is gone, unless a file is as the page expects."""
    advice = f"Update {PAGE.name} and tests/shared/recipe.py."
    if name not in _RELIES_ON:
        assert path.parent.is_dir(), f"The folder of {name} is gone. {advice}"
        assert not path.exists(), f"The example's new file {name} exists already. {advice}"
        return
    assert path.is_file(), f"The example adds to {name}, which is gone. {advice}"
    text = path.read_text(encoding="utf-8")
    for needed in _RELIES_ON[name]:
        found = re.search(rf"\b{re.escape(needed)}\b", text)
        assert found, f"The example uses {needed}, which is gone from {name}. {advice}"
