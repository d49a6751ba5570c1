"""Keep each version of a user's code in the store, beside the samples that it has made."""

from collections.abc import Iterator
from pathlib import Path

from scca.config import Config
from scca.support import files
from scca.support.messages import counted, listed, say

_MOST_NAMED = 3  # of the files that have changed


def keep(config: Config) -> None:
    """Store the code of each observable if it is new, and say which ones start new samples."""
    for sentences in news(config):
        say(sentences)
    for name, observable in config.observables.items():
        if _copy(config, name).exists():
            continue
        if len(observable.code.sources) > 1:
            for file, source in observable.code.sources.items():
                files.write_text(config.code_home(name) / "modules" / file, source)
        files.write_text(_copy(config, name), observable.code.source)


def news(config: Config) -> Iterator[str]:
    """Yield what to tell of each observable that starts new samples, without the last full stop."""
    for name in config.observables:
        if change := _change(config, name):
            old_home = config.code_home(name).parent
            yield f"{change}, so {name} starts new samples. The old ones stay in {old_home}"


def _change(config: Config, name: str) -> str | None:
    """Say what has changed, if an observable has run before but never as it is now."""
    observable = config.observables[name]
    if changed := observable.code.changed:
        others = counted(len(changed) - _MOST_NAMED, "more file")
        named = changed if len(changed) <= _MOST_NAMED else [*changed[:_MOST_NAMED], others]
        verb = "has" if len(changed) == 1 else "have"
        return f"{observable.function} reads {listed(named)}, which {verb} changed"
    copy = _copy(config, name)
    if copy.exists() or not any(copy.parent.glob("[!.]*.py")):
        return None
    modules = ", or a module that it imports," if len(observable.code.sources) > 1 else ""
    return f"The code or the version of {observable.function}{modules} has changed"


def _copy(config: Config, name: str) -> Path:
    """Where the present text of an observable's file is kept."""
    return config.code_home(name).with_suffix(".py")
