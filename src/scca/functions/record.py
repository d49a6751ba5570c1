"""The store's record of what a function has used, by which a run knows that a file has changed.

Which files a function reads shows only when it runs, so they cannot enter the digest of its code.
Instead, the samples of one code come in *variants*. Each has a folder of notes on the files that
its samples rest on. A run takes the variant whose files are unchanged, or else begins a new one.

A note is never changed, and is written before the samples that it speaks for.
"""

import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from scca.functions.code import FIRST_VARIANT, Code
from scca.functions.inputs import ABSENT, Input
from scca.functions.usage import Usage, Witnesses
from scca.store.series import digest, text_digest
from scca.support import files
from scca.support.errors import Mistake, UserError

_NOTE_SUFFIX = ".json"


def with_variant(code_home: Path, code: Code) -> Code:
    """Choose the variant that suits the files as they are now. This changes nothing."""
    changes = {}
    for variant in files.listing(code_home / "used"):
        record = Record(code_home, replace(code, variant=variant))
        if record.exists():
            changes[variant] = record.changed_inputs()
            if not changes[variant]:
                return replace(code, variant=variant, changed=[])
    if not changes:
        return replace(code, variant=FIRST_VARIANT, changed=[])
    # The name also tells this variant from one that another machine has begun with other files.
    sources = sorted(set().union(*changes.values()))
    new_variant = digest([sorted(changes), [source.digest(code.start) for source in sources]])
    fewest = min(changes.values(), key=len)
    return replace(code, variant=new_variant, changed=[shown(source, code) for source in fewest])


def shown(source: Input, code: Code) -> str:
    """An input's name for the user. A path near the function starts at the function's folder."""
    folder = os.path.dirname(code.path)
    if os.path.isabs(source.path) and os.path.commonpath([source.path, folder]) != os.sep:
        source = source._replace(path=os.path.relpath(source.path, folder))
    return str(source)


class Record:
    """The notes of one variant."""

    def __init__(self, code_home: Path, code: Code) -> None:
        self._folder = code_home / "used" / code.variant
        self._code = code
        self._checked = Usage()  # by earlier calls of `add`

    def exists(self) -> bool:
        """Whether the variant has any note."""
        return bool(self._notes())

    @files.despite_stale_handles
    def read(self) -> Usage:
        """All that the notes say."""
        usage = Usage()
        for note in self._notes():
            text = note.read_text(encoding="utf-8", errors="replace")
            if text_digest(text) != note.stem:
                raise UserError(
                    f"{note} is damaged, so it is unknown which files the samples rest on. "
                    "If none of them has changed, remove it. Otherwise raise the `version`"
                )
            usage |= self._from_json(json.loads(text))
        return usage

    def changed_inputs(self) -> list[Input]:
        """The inputs that are no longer what the samples were made from."""
        usage = self.read()
        changed = []
        for source, digests in usage.digests(self._code.start).items():
            now = source.digest(self._code.start)
            is_out_of_sight = source in usage.unseen and self._is_absent(source)
            if len(digests) > 1 or not (now in digests or is_out_of_sight):
                changed.append(source)
        return changed

    def add(self, used: Usage) -> None:
        """Note what some new samples have used. Raise a `Mistake` if they must not be stored."""
        if self._checked | used == self._checked:
            return
        noted = self.read()
        unseen = {source for source, _ in used.read if self._is_absent(source)}
        unseen -= {source for source, digest in used.read if digest == self._digest(source)}
        used = replace(used, unseen=frozenset(unseen))
        self._require_unchanged(noted | used)
        _require_one_result(noted.witnesses, used.witnesses)
        if noted | used != noted:
            self._write(used - noted)
        self._checked |= used

    def _require_unchanged(self, usage: Usage) -> None:
        """Refuse an input that the samples have seen in two states, or in another than this one."""
        for source, digests in usage.digests(self._code.start).items():
            if not (source in usage.unseen and self._is_absent(source)):
                digests.add(self._digest(source))
            if len(digests) > 1:
                raise Mistake(
                    f"reads {shown(source, self._code)}, which has changed during the run, or "
                    "differs between machines. No samples were mixed. Once it is the same "
                    "everywhere, run again"
                )

    def _digest(self, source: Input) -> str:
        return source.digest(self._code.start)

    def _is_absent(self, source: Input) -> bool:
        """Whether this machine has nothing in the place of an input."""
        return self._digest(source) in (ABSENT, digest([]))

    def _notes(self) -> list[Path]:
        names = files.listing(self._folder)
        return [self._folder / name for name in names if _is_note(name)]

    def _write(self, usage: Usage) -> None:
        """Write a note, whose name is a digest of its text."""
        note = {
            "folder": os.path.dirname(self._code.path),
            "read": [[*source, source_digest] for source, source_digest in sorted(usage.read)],
            "written": sorted(usage.written),
            "unseen": sorted(usage.unseen),
            "packages": sorted(usage.packages),
            "witnesses": sorted(usage.witnesses),
        }
        text = json.dumps(note, indent=1)
        path = self._folder / (text_digest(text) + _NOTE_SUFFIX)
        files.write_text(path, text)
        files.flush([path])

    def _from_json(self, note: dict[str, Any]) -> Usage:
        """Read a note, which may have been made while the function lay in another folder."""

        def here(path: str, is_listing: bool = False) -> Input:
            return self._moved(Input(path, is_listing), note["folder"])

        return Usage(
            read=frozenset((here(*source), digest) for *source, digest in note["read"]),
            written=frozenset(here(path).path for path in note["written"]),
            unseen=frozenset(here(*source) for source in note["unseen"]),
            packages=frozenset(map(tuple, note["packages"])),
            witnesses=frozenset(map(tuple, note["witnesses"])),
        )

    def _moved(self, source: Input, old_folder: str) -> Input:
        """Where an input is now, if it has moved along with the function's `old_folder`."""
        folder = os.path.dirname(self._code.path)
        if folder == old_folder or not os.path.isabs(source.path):
            return source
        if any(old_folder + os.sep in text for text in self._code.sources.values()):
            return source  # the code spells the old path out
        relative = os.path.relpath(source.path, old_folder)
        moved = source._replace(path=os.path.normpath(os.path.join(folder, relative)))
        has_stayed = relative.startswith(os.pardir) and self._is_absent(moved)
        return source if has_stayed else moved


def _require_one_result(noted: Witnesses, new: Witnesses) -> None:
    """Refuse a process in which the function gave another result than it has given before."""
    results = dict(new)
    if any(results.get(conditions, result) != result for conditions, result in noted):
        raise Mistake(
            "gives other samples than another process did for the same `rng`, although its code "
            "and its files are the same. If it draws random numbers at its top level, such as a "
            "disorder, give those a fixed seed. If something has changed that Python cannot see, "
            "such as a variable of the environment, undo that or raise the `version`"
        )


def _is_note(name: str) -> bool:
    return name.endswith(_NOTE_SUFFIX) and not name.startswith(".")
