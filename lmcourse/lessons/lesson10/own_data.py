"""Lesson 10: from a file to a fit, and to the code that repeats it and saves its figure."""

from collections.abc import Callable
from itertools import count
from pathlib import Path
from textwrap import fill
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from lmcourse.arrays import Array, length
from lmcourse.fitting import fit
from lmcourse.fitting.model_calls import evaluate
from lmcourse.fitting.report import Fit
from lmcourse.lessons.lesson10.chosen_column import NO_COLUMN, ChosenColumn
from lmcourse.lessons.lesson10.common_models import COMMON_MODELS, Model
from lmcourse.lessons.lesson10.written_code import Recipe
from lmcourse.plots.fits import draw_fit, draw_points
from lmcourse.plots.style import RED
from lmcourse.solvers.guards import checked_start
from lmcourse.tables import read_table
from lmcourse.tables.table import Table
from lmcourse.widgets import Explorer, Values, choice, notched_slider
from lmcourse.widgets.controls import button, move_to, notches, switch

SAMPLES, UPLOADS = Path("data"), Path("uploads")  # beside the notebook


class Workbench(Explorer):
    """An explorer with a memory: the table that was read, and the last fit."""

    def __init__(self, files: list[Path], models: dict[str, Model], options: dict[str, Any]):
        self.options = options
        self.table: Table | None = None
        self.result: Fit | None = None
        self.t = self.y = np.empty(0)
        self.trouble = self.failure = ""  # why there is nothing to fit; why the last fit failed
        self.code = widgets.Textarea(rows=6, placeholder="After a fit, copy its code from here.")
        self.upload = widgets.FileUpload(description="Upload")
        self.upload.observe(self._receive, "value")

        most = max(len(model.names) for model in models.values())
        self.sliders = {f"x{j + 1}": notched_slider("", [0, 1], 0) for j in range(most)}
        self.menus = {
            "file": choice("file", {path.as_posix(): path.as_posix() for path in files}),
            "t": choice("t", {}),
            "y": choice("y", {}),
            "model": choice("model", models),
            "shift": switch(""),
        }
        self._adapting = False
        self._adapt("file")
        for name, menu in self.menus.items():  # before Explorer's observers, so these run first
            menu.observe(lambda _, name=name: self._chosen(name), "value")

        super().__init__(
            "Points from a file, a model's curve at its starting values, and what that curve "
            "leaves over.",
            self.menus | self.sliders,
            self._stage,
            self._draw,
            slow=tuple(self.menus),
            main="x2",
            height=2.7,
            lines=4,
        )
        fit_button = button("Fit", self.fit, "Fit the model, from the start shown")
        fit_button.button_style = "primary"
        self.buttons.children = (fit_button, self.upload, *self.buttons.children)
        self.widget.children += (self.code.add_class("lm-code"),)

    def reset(self) -> None:
        """Forget the fit and go back to the first guess, but keep the user's file."""
        self._chosen("model")
        self.redraw(restage=True)

    def _receive(self, change: Any) -> None:
        files, menu = change.new, self.menus["file"]
        if not files:
            return
        # Emptied, or the same file sent again would be no change, and go unnoticed.
        self.upload.set_trait("value", {} if isinstance(self.upload.value, dict) else ())
        if isinstance(files, dict):  # as ipywidgets 7 gives them
            files = [file | {"name": name} for name, file in files.items()]
        with self.holding():
            for file in files:
                try:
                    path = _keep(file["name"], bytes(file["content"])).as_posix()
                except OSError as error:
                    self.trouble = f"The upload could not be kept beside the notebook. {error}"
                else:
                    menu.options = list((dict(menu.options) | {path: path}).items())
                    menu.value = path
        self.redraw(restage=True)

    def _chosen(self, name: str) -> None:
        if self._adapting:  # one choice changes other controls, and those are no new choices
            return
        self._adapting = True
        try:
            with self.holding():
                self._adapt(name)
        finally:
            self._adapting = False

    def _adapt(self, changed: str) -> None:
        """Suit the columns to the file, and the sliders to the columns and the model."""
        self.result, self.failure, self.code.value = None, "", ""
        self.t = self.y = np.empty(0)
        self.columns = [NO_COLUMN, NO_COLUMN]
        model, shift = self.menus["model"].value, self.menus["shift"]
        if changed == "file":
            self._read()
        if self.table:
            convert = not model.x0  # a user's own start is in the units that read_table gives
            self.columns = [ChosenColumn.of(self.table, self.menus[a].value, convert) for a in "ty"]
            t, y = (column.values for column in self.columns)
            complete = np.isfinite(t) & np.isfinite(y)
            self.t, self.y = t[complete], y[complete]
            vary = complete.any() and np.ptp(self.t) and np.ptp(self.y)
            self.trouble = "" if vary else "There is nothing to fit: t and y must both vary."
        first = 0.0 if self.trouble else float(self.t.min())
        if changed in ("file", "t"):  # for calendar years, a height at t = 0 would be absurd
            shift.value = bool(first and abs(first) > 2 * np.ptp(self.t))
        shift.description = f"count t from {first:.12g}"
        matters = first and model.counts_from_zero
        shift.layout.visibility = None if matters else "hidden"
        self.origin = first if matters and shift.value else 0.0
        offers = [] if self.trouble else model.offers(self.t - self.origin, self.y)
        for j, slider in enumerate(self.sliders.values()):
            slider.layout.display = None if j < len(offers) else "none"
        for slider, offer in zip(self.sliders.values(), offers, strict=False):
            slider.description = offer.name
            slider.options = notches(offer.notches, ".12g")
            move_to(slider, offer.guess)

    def _read(self) -> None:
        self.table, self.trouble = None, "Upload a file to begin."
        if file := self.menus["file"].value:
            try:
                self.table = read_table(file, **self.options)
            except (ValueError, OSError) as error:
                self.trouble = f"{error}\nArguments for read_table go in own_data({file!r}, ...)."
        names = self.table.names if self.table else []
        for place, menu in enumerate([self.menus["t"], self.menus["y"]]):
            menu.options = names
            menu.index = min(place, len(names) - 1) if names else None

    def _start(self) -> list[float]:
        n = len(self.menus["model"].value.names)
        return [slider.value for slider in self.sliders.values()][:n]

    def fit(self) -> None:
        """Fit from the start that the sliders show, and write the code that does the same."""
        if self.trouble:
            return
        self.screen.busy = True
        v, origin, start = self.values(), self.origin, self._start()
        t, y = self.columns
        recipe = Recipe(v.file, self.options, t, y, v.model, origin, start)
        function = (lambda x, t: v.model.function(x, t - origin)) if origin else v.model.function
        try:
            self.result, self.failure = fit(function, self.t, self.y, start, names=recipe.names), ""
        except Exception as error:  # the model may be the user's own, and raise anything
            self.result, self.failure = None, f"The fit failed. {type(error).__name__}: {error}"
        self.code.value = recipe.code() if self.result else ""
        self.redraw(restage=True)

    def _stage(self, figure: Figure, v: Values) -> list[Axes]:
        curve, residuals = figure.subplots(1, 2, width_ratios=[1.5, 1], sharex=True)
        across, up = (fill(column.label, 20, max_lines=2) for column in self.columns)
        draw_points(curve, self.t, self.y)
        curve.set(xlim=curve.get_xlim(), ylim=curve.get_ylim())  # a wild fit must not hide the data
        if self.result:
            curve.lines[0].remove()
            draw_fit(curve, residuals, self.result, xlabel=across, ylabel=up)
        else:
            reach = 1 if self.trouble else np.ptp(self.y) / 4
            residuals.set(ylim=(-reach, reach), ylabel="residual of the start")
            residuals.axhline(0, color="grey", linewidth=1)
        curve.plot([], [], "--", color=RED, linewidth=1.6, label="start")
        # The legend gets a row of its own, since an axis may put a multiplier above its panel.
        if legend := curve.get_legend():
            legend.remove()
        keys, labels = curve.get_legend_handles_labels()
        figure.legend(
            keys, labels, loc="outside upper center", ncols=4, borderpad=0, borderaxespad=0.1
        )
        curve.set_title("")  # the readout has any warning
        curve.locator_params("x", nbins=4)
        curve.set_ylabel(up, parse_math=False)
        for ax in curve, residuals:
            ax.set_xlabel(across, parse_math=False)
        return [curve, residuals]

    def _draw(self, axes: list[Axes], v: Values) -> str:
        if self.trouble or not self.table:
            return f"!{self.trouble}"
        rows = len(self.table.values)
        used = f"{len(self.t)} of {rows} rows used, {rows - len(self.t)} left out for empty cells."
        advice_first = sorted(self.table.notes, key=lambda note: " pass " not in note)
        remarks = [column.remark for column in self.columns if column.remark]
        about = " ".join([used, *advice_first, *remarks])
        x = np.array(self._start())
        along = np.linspace(self.t.min(), self.t.max(), 300)
        few = slice(None, None, -(-len(self.t) // 150))
        try:
            times = along - self.origin, self.t[few] - self.origin
            curve, left = (evaluate(v.model.function, x, t) for t in times)
        except Exception as error:
            return f"!The model failed. {type(error).__name__}: {error}\n{about}"
        low, high = np.array(axes[0].get_ylim()) + np.array([-9, 9]) * np.ptp(self.y)
        axes[0].plot(along, curve.clip(low, high), "--", color=RED, linewidth=1.6)
        if self.result:
            advice = "To go further, or to save the figure, copy the code into a cell."
            return f"!{_summary(self.result)}\n{' '.join([*self.result.warnings, advice, about])}"
        misses = self.y[few] - left
        axes[1].plot(self.t[few], misses.clip(*axes[1].get_ylim()), "o", color=RED, markersize=4)
        miss = length(misses) / np.sqrt(len(misses))
        advice = f"The dashed start misses by about {miss:.3g}. Tune it, then press Fit."
        formula = v.model.formula and f"The model is {v.model.formula}. "
        return f"!{self.failure or advice}\n{formula}{about}"


def _summary(result: Fit) -> str:
    values = ", ".join(f"{name} = {value} ± {error}" for name, value, error in result.rounded())
    return f"{'Fitted' if result.converged else 'NOT converged'}: {values}."


def _keep(name: str, content: bytes) -> Path:
    """Put an upload on disk, where code can find it later, and never over another file."""
    UPLOADS.mkdir(exist_ok=True)
    path, numbers = UPLOADS / Path(name).name, count(2)
    while path.exists() and path.read_bytes() != content:
        path = path.with_stem(f"{Path(name).stem}-{next(numbers)}")
    if not path.exists():
        path.write_bytes(content)
    return path


def own_data(
    path: str | Path | None = None,
    *,
    model: Callable[[Array, Array], Any] | None = None,
    x0: ArrayLike | None = None,
    **options: Any,
) -> Explorer:
    """Pick a file, two columns and a model; tune the start; fit; take the code.

    path is a file to open first. model(x, t) with a start x0 is offered beside the common models.
    Further arguments go to read_table, for every file.
    """
    models = dict(COMMON_MODELS)
    if (model is None) != (x0 is None) or not (model is None or callable(model)):
        raise ValueError("Give a function and its start together: own_data(model=f, x0=[1, 2]).")
    if model and x0 is not None:
        models = {"your own": Model(model, x0=tuple(checked_start(x0)))} | models
    files = (sorted(folder.glob("[!.]*")) for folder in (SAMPLES, UPLOADS))
    samples = [file for folder in files for file in folder if file.is_file()]
    return Workbench([Path(path), *samples] if path else samples, models, options)
