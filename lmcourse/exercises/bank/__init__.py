"""Every exercise. Any Exercise that is given a name in a file lessonNN.py here is found."""

from difflib import get_close_matches
from importlib import import_module
from pkgutil import iter_modules

from lmcourse.exercises.kinds import Exercise

LESSONS: dict[int, list[Exercise]] = {
    int(file.removeprefix("lesson")): [
        entry
        for entry in vars(import_module(f"{__name__}.{file}")).values()
        if isinstance(entry, Exercise)
    ]
    for file in sorted(module.name for module in iter_modules(__path__))
    if file.startswith("lesson")
}
EXERCISES = {entry.name: entry for entries in LESSONS.values() for entry in entries}


def unknown(name: object) -> str:
    """What to say when no exercise has this name."""
    if not isinstance(name, str):
        return 'The name of the exercise comes first, in quotes, such as "gain-ratio".'
    near = get_close_matches(name.lower().replace("_", "-"), EXERCISES, n=1, cutoff=0.5)
    advice = f'Did you mean "{near[0]}"?' if near else "The name stands under its heading."
    return f"There is no exercise of that name. {advice}"
