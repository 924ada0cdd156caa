"""What the exports to other tools' formats share."""

from collections.abc import Iterable

from bbobgen.core.names import folder_name


def distinct_folder_names(names: Iterable[str]) -> dict[str, str]:
    """Give each name one that is safe on disk, and distinct even where the file system ignores case."""
    safe_names, taken = {}, set()
    for name in dict.fromkeys(names):
        safe = folder_name(name)
        while safe.casefold() in taken:
            safe += "%"
        taken.add(safe.casefold())
        safe_names[name] = safe
    return safe_names
