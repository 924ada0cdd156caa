"""The configs that come with bbobgen."""

from pathlib import Path

from bbobgen.core.errors import InputError, unknown

_PACKAGE = Path(__file__).parent.parent
_FOLDER = _PACKAGE / "presets" if (_PACKAGE / "presets").is_dir() else _PACKAGE.parent / "configs"


def presets() -> dict[str, Path]:
    """Give the file of each preset, by its name."""
    return {path.stem: path for path in sorted(_FOLDER.glob("*.yaml"), key=lambda path: path.stem)}


def summary(preset: Path) -> str:
    """Give a preset's description, which is its first line."""
    return preset.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def find_config(given: str | Path) -> Path:
    """Find the file that `given` names, or else the preset of that name."""
    path = Path(given).expanduser()
    if path.exists() and not path.is_dir():
        return path
    if preset := presets().get(str(given).lower().replace("_", "-")):
        return preset
    neighbours = [str(other) for other in path.parent.glob("*.[yY]*[mM][lL]")]
    raise InputError(unknown("config file or preset", str(given), [*presets(), *neighbours]))
