"""Keep each version of a user's code in the store, beside the samples that it has made."""

from pathlib import Path

from scca.config import Config
from scca.store import layout
from scca.support import files
from scca.support.messages import say


def keep(config: Config) -> None:
    """Store the source of each observable if it is new, and say so if it follows another."""
    for name in changed(config):
        say(news(config, name))
    for name, observable in config.observables.items():
        copy = _copy(config, name)
        if copy.exists():
            continue
        if len(observable.code.sources) > 1:
            for file, source in observable.code.sources.items():
                files.write_text(copy.with_suffix("") / "modules" / file, source)
        files.write_text(copy, observable.code.source)


def changed(config: Config) -> list[str]:
    """The observables that have run before, but never with their present code and version."""
    names = []
    for name in config.observables:
        copy = _copy(config, name)
        if not copy.exists() and any(copy.parent.glob("[!.]*.py")):
            names.append(name)
    return names


def news(config: Config, name: str) -> str:
    """The sentences that tell of a change, without their last full stop."""
    observable = config.observables[name]
    what = f"The code or the version of {observable.function}"
    if len(observable.code.sources) > 1:
        what += ", or a module that it imports,"
    return (
        f"{what} has changed, so {name} "
        f"starts new samples. The old ones stay in {_copy(config, name).parent}, with their source"
    )


def _copy(config: Config, name: str) -> Path:
    """Where the present source of an observable is kept."""
    observable = config.observables[name]
    file = f"{observable.code.name}-{observable.code.digest}-v{observable.version}.py"
    return Path(config.output, layout.STORE, layout.OBSERVABLES, name, file)
