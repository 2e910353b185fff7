"""A plan for a group: its steps in order, their cost, and the SPARQL that forces that order."""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate
from operator import mul
from typing import NamedTuple

from converter.query.sparql.analysis.estimates import Samples
from converter.query.sparql.syntax.nodes import NONE, Variables
from converter.query.sparql.syntax.tree import Element, Group

_LEAST_CUT = 50  # rows, since a few of them may bring most of the work


class Step(NamedTuple):
    """One way to add an element to the rows so far."""

    element: Element
    text: str
    rows: float  # for each row that reaches it
    cost: float  # for each row that reaches it
    samples: Samples
    once: float | None = None  # the cost of evaluating it apart, for a hash join; None for look-ups
    is_inline: bool = False  # its text stands in the group itself, and not within LATERAL
    also: Sequence[Element] = ()  # that it has joined on the way


class JoinPlan(NamedTuple):
    samples: Samples  # of every variable that may be bound
    certain: Variables = NONE
    rows: float = 1
    cost: float = 0
    steps: tuple[Step, ...] = ()

    @classmethod
    def empty(cls) -> "JoinPlan":
        return cls({})

    def entering(self, variables: Variables) -> "JoinPlan":
        """Returns the plan that a nested group starts from, for each of this plan's rows."""
        seen = {name: sample for name, sample in self.samples.items() if name in variables}
        return JoinPlan(seen, self.certain & variables)

    def has_joined(self, element: Element) -> bool:
        return any(element in (step.element, *step.also) for step in self.steps)

    def cost_of(self, step: Step) -> float:
        return self.rows * step.cost + (step.once or 0)

    def then(self, step: Step) -> "JoinPlan":
        return JoinPlan(
            step.samples | self.samples,
            self.certain | step.element.certain,
            self.rows * step.rows,
            self.cost + self.cost_of(step),
            (*self.steps, step),
        )

    def cut_to(self, share: float) -> "JoinPlan":
        """Returns the plan for the first rows, which ends after about this share of the work."""
        sizes = [*accumulate((step.rows for step in self.steps), mul)]
        enough = min(_LEAST_CUT / share, max(sizes))
        count, rows = next((at, size) for at, size in enumerate(sizes, 1) if size >= enough)
        start = self._replace(steps=self.steps[:count]).text()
        cut = f"{{ SELECT * {start} LIMIT {math.ceil(rows * share)} }}"
        first = Step(Group([step.element for step in self.steps[:count]]), cut, rows * share, 0, {})
        return self._replace(steps=(first, *self.steps[count:]))

    def text(self, outside: Iterable[str] = ()) -> str:
        """Writes the plan as SPARQL. `outside` has the variables that the group may be given."""
        lines: list[str] = []
        variables, rows = set(outside), 1.0
        for step in self.steps:
            if step.once is not None and lines:
                # Between two subqueries Oxigraph makes a hash join, whatever their shape.
                lines = [subquery(variables, braced("\n".join(lines)))]
            is_plain = (
                step.is_inline
                or step.once is not None
                or not (lines or step.text.startswith("FILTER"))
            )
            rows *= step.rows
            lines.append(
                f"{step.text if is_plain else f'LATERAL {braced(step.text)}'}  # {_about(rows)}"
            )
            variables |= step.element.possible
        return braced("\n".join(lines))


def _about(rows: float) -> str:
    return f"about {float(f'{rows:.2g}'):,.0f} rows" if rows >= 1.5 else "a row or none"


def braced(text: str) -> str:
    if "\n" not in text and "  # " not in text:
        return f"{{ {text} }}"
    return "{{\n  {}\n}}".format(text.replace("\n", "\n  "))


def subquery(variables: Iterable[str], group: str) -> str:
    return f"{{ SELECT {' '.join(sorted(variables)) or '*'} {group} }}"
