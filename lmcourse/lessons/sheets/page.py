"""Problems laid out as a sheet, with a button that prints the sheet and nothing else."""

import re
from collections.abc import Mapping
from inspect import cleandoc
from pathlib import Path

from IPython.display import Markdown, display

# A notebook that has not been run loses the style and the script, and so shows no button.
PRINT_BUTTON = Path(__file__).with_name("print_button.html").read_text(encoding="utf-8").strip()
MARKS_OF_A_PART = re.compile(r"\*\*\[(\d+)\]\*\*")
HOW_TO_MARK = (
    "**Marking.** A mark such as *[1]* stands at the step that earns it, and any other correct "
    "method earns the same. Take off a mark for a slip only once, and give the later marks for "
    "correct work with the wrong number."
)


def show(problems: Mapping[str, tuple[str, str]], heading: str, *, solutions: bool) -> None:
    """Show a sheet. `problems` maps each title to a question and its solution, in Markdown."""
    display(Markdown(as_markdown(problems, heading, solutions)))


def as_markdown(problems: Mapping[str, tuple[str, str]], heading: str, solutions: bool) -> str:
    _check(problems, solutions)
    questions = " ".join(question for question, _ in problems.values())
    marks = sum(map(int, MARKS_OF_A_PART.findall(questions)))

    parts = [PRINT_BUTTON, '<div class="sheet">', cleandoc(heading)]
    if marks:
        parts[-1] += f" The marks for each part are in brackets, and there are {marks} in all."
    if marks and solutions:
        parts.append(HOW_TO_MARK)
    fold = "Worked solution and marks" if marks else "Worked solution"
    for number, (title, (question, solution)) in enumerate(problems.items(), start=1):
        parts += ["<section>", f"## {number}. {title}", cleandoc(question), "</section>"]
        if solutions:
            parts += [f"<details>\n<summary>{fold}</summary>", cleandoc(solution), "</details>"]
    # Run All leaves the view at the foot of the sheet, so the button stands there too.
    return "\n\n".join([*parts, "</div>", PRINT_BUTTON])


def _check(problems: Mapping[str, tuple[str, str]], solutions: bool) -> None:
    # The text "False" counts as true, and would put the solutions on the students' paper.
    if not isinstance(solutions, int):
        raise TypeError(f"SOLUTIONS must be True or False, without quotes. It is {solutions!r}.")
    for title, texts in problems.items():
        match texts:
            case (str(), str()):
                continue
        raise TypeError(
            f"The problem {title!r} must be two texts. Write it as: "
            f'problems[{title!r}] = r"the question", r"its solution"'
        )
