"""What the public functions return, and how it looks in a notebook."""

from dataclasses import dataclass
from html import escape
from typing import Literal

MARKS = {"passed": "✓", "failed": "✗", "waiting": "○"}
WORDS = {"passed": "passed", "failed": "not right yet", "waiting": "not attempted yet"}
_COLOURS = {"passed": "#009E73", "failed": "#D55E00", "waiting": "#8A8F98"}


@dataclass(frozen=True, repr=False)
class Verdict:
    """The answer to `check`: .passed, and .message to say why."""

    state: Literal["passed", "failed", "waiting"]
    words: str
    evidence: str = ""  # code and numbers, whose layout matters
    name: str = ""  # of the exercise, if there is one to judge

    @property
    def passed(self) -> bool:
        return self.state == "passed"

    @property
    def _heading(self) -> str:
        return f"{self.name}: {WORDS[self.state]}." if self.name else "Nothing was checked."

    @property
    def message(self) -> str:
        return f"{self._heading} {self.words}\n{self.evidence}".strip()

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return f"{MARKS[self.state]} {self.message}"

    def _repr_html_(self) -> str:
        # The text keeps the theme's colour, and the tint is translucent, so both themes work.
        colour = _COLOURS[self.state]
        html = (
            '<div class="tex2jax_ignore mathjax_ignore" style="padding:0.5em 0.8em;'
            "white-space:pre-line;"
            f'border-left:4px solid {colour};background:{colour}1A">'
            f"<strong>{MARKS[self.state]} {self._heading}</strong> {escape(self.words)}"
        )
        if self.evidence:
            html += (
                '<pre style="margin:0.5em 0 0;background:none;white-space:pre-wrap">'
                f"{escape(self.evidence)}</pre>"
            )
        return html + "</div>"


@dataclass(frozen=True, repr=False)
class Text:
    """Markdown, which a notebook renders and a terminal prints as it is."""

    markdown: str

    def __repr__(self) -> str:
        return self.markdown

    def _repr_markdown_(self) -> str:
        return self.markdown
