"""From the `[scenarios]` tables to `Scenario`s."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import sympy as sp

from derive.model.scenario import Modulation, Range, Scenario
from derive.model.schema import MAX_DURATION, ModulationTable, ScenarioTable, Text, Texts
from derive.model.source import Echo, Place
from derive.model.system import Model
from derive.model.tables.reader import Reader, as_list
from derive.notation.atoms import TIME, Relation
from derive.notation.tree import relations
from derive.notation.vocabulary import Vocabulary


class ScenarioReader:
    """Reads scenarios in order, so that one can be `like` an earlier one.

    The `undeclared` parameters may be slips in the equations, and need no value.
    """

    def __init__(self, reader: Reader, model: Model, undeclared: Collection[str] = ()) -> None:
        self.undeclared = undeclared
        self.reader, self.source, self.model = reader, reader.source, model
        self.constants = Vocabulary().including(model.parameters)

    def all(self, tables: Mapping[str, ScenarioTable]) -> dict[str, Scenario]:
        scenarios: dict[str, Scenario] = {}
        for name, table in tables.items():
            place, base = ("scenarios", name), Scenario("", {})
            scenario, errors = Scenario(name, {}), len(self.source.errors)
            with self.source.collecting(place):
                if table.like is not None:
                    here = (*place, "like")
                    base = self.reader.entry(here, table.like, scenarios, "earlier scenario")
                if self.source.is_broken(place) or self.source.is_broken(("scenarios", base.name)):
                    self.source.mark_broken(place)
                    self._read_alone(place, table)
                    raise Echo
                scenario = self.one(name, table, base)
                if len(self.source.errors) > errors:
                    raise Echo
            scenarios[name] = scenario
        return scenarios

    def _read_alone(self, place: Place, table: ScenarioTable) -> None:
        """Collect the errors that do not depend on the scenario that this one is like."""
        self.given((*place, "parameters"), table.parameters)
        for field in ("vary", "chart", "orbit"):
            self.ranges((*place, field), getattr(table, field))
        self.state((*place, "initial"), table.initial or {})

    def one(self, name: str, table: ScenarioTable, base: Scenario) -> Scenario:
        place = ("scenarios", name)
        if self.model.specialised.functions:
            message = "a scenario needs a `form` for each arbitrary function of the model"
            raise self.source.error(place, message)
        errors = len(self.source.errors)
        self._read_alone(place, table)
        if len(self.source.errors) > errors:
            raise Echo
        ranges = {
            f: self.ranges((*place, f), getattr(table, f)) for f in ("vary", "chart", "orbit")
        }
        for field, size, words in (("chart", 2, "two ranges"), ("orbit", 1, "one range")):
            if len(ranges[field]) not in (0, size):
                raise self.source.error((*place, field), f"give exactly {words}")
        numbers, ties = self.values((*place, "parameters"), table.parameters, base, ranges)
        initial = base.initial
        if table.initial is not None or initial is not None:
            values = Scenario(name, numbers, ties).values
            initial = self.initial((*place, "initial"), table.initial or {}, base, values)
        modulation = None
        if table.modulate is not None and not self.source.is_broken(("model",)):
            modulation = self.modulation((*place, "modulate"), table.modulate)
            if modulation.delay not in ranges["vary"]:
                message = f"this is not simulated; add a range for {modulation.delay} to `vary`"
                self.source.warn((*place, "modulate"), message)
        return Scenario(
            name=name,
            parameters=numbers,
            ties=ties,
            initial=initial,
            duration=table.duration,
            vary=ranges["vary"],
            chart=ranges["chart"],
            orbit=ranges["orbit"],
            modulation=modulation,
            noise=self.state((*place, "noise"), table.noise, signed=True),
            ours=table.ours or base.ours,
            source=table.source,
            note=table.note,
            where=self.inequalities((*place, "where"), table.where) or base.where,
        )

    def initial(
        self,
        place: Place,
        table: Mapping[str, Text],
        base: Scenario,
        values: Mapping[sp.Symbol, sp.Expr],
    ) -> dict[sp.Symbol, float]:
        """The history is constant, so a stage that the table leaves out starts at its source."""
        model = self.model.specialised
        inherited = {x: v for x, v in (base.initial or {}).items() if x not in model.stages}
        state = inherited | self.state(place, table)
        if missing := [x.name for x in model.variables if x not in (*state, *model.stages)]:
            raise self.source.error(place, f"add a value for {', '.join(missing)}")
        for chain in model.chains:
            if unstated := [z for z in chain.stages if z not in state]:
                numbers = {**values, **{x: sp.Rational(v) for x, v in state.items()}}
                start = self.reader.rational(place, chain.steady_source.xreplace(numbers))
                state |= dict.fromkeys(unstated, float(start))
        return state

    def inequalities(self, place: Place, texts: Texts) -> tuple[Relation, ...]:
        vocabulary = self.constants.including(self.model.variables)
        stated = []
        each: list[Text] = as_list(texts)
        for text in each:
            formula = self.reader.formula(place, text, vocabulary)
            with self.source.reading(place, formula.text):
                stated += relations(formula.tree)
        if any(relation.op in ("=", "!=") for relation in stated):
            raise self.source.error(place, "only inequalities can stand here")
        return tuple(stated)

    def parameter(self, place: Place, text: str) -> sp.Symbol:
        return self.reader.among(place, text, self.model.parameters, "parameter")

    def check_value(self, place: Place, parameter: sp.Symbol, number: sp.Expr) -> None:
        if number < 0 and parameter.is_nonnegative:
            remedy = "a delay cannot be" if parameter in self.model.delays else "list it in `real`"
            raise self.source.error(place, f"{parameter} is negative here; {remedy}")
        if number > MAX_DURATION and parameter in self.model.delays:
            message = f"the delay is past the limit of {MAX_DURATION:g}; use a longer unit of time"
            raise self.source.error(place, message)

    def given(self, place: Place, table: Mapping[str, Text]) -> dict[sp.Symbol, sp.Expr]:
        given = {}
        for name, text in table.items():
            here = (*place, name)
            with self.source.collecting():
                parameter = self.parameter(here, name)
                given[parameter] = self.reader.expression(here, text, self.constants)
        return given

    def values(
        self,
        place: Place,
        table: Mapping[str, Text],
        base: Scenario,
        ranges: Mapping[str, Mapping[sp.Symbol, Range]],
    ) -> tuple[dict[sp.Symbol, sp.Rational], dict[sp.Symbol, sp.Expr]]:
        """The numbers and the ties. A parameter that is only scanned starts at its lower end."""
        self.reader.distinct(place, table)
        scanned = {p: span for field in ranges.values() for p, span in field.items()}
        given = {p: sp.Rational(str(span[0])) for p, span in scanned.items()}
        given |= {**base.parameters, **base.ties}
        given |= self.given(place, table)
        ties = {p: e for p, e in given.items() if e.free_symbols}
        numbers = {
            p: self.reader.rational((*place, p.name), given[p])
            for p in self.model.parameters
            if p in given and p not in ties
        }
        for p, expr in ties.items():
            if p in scanned:
                message = f"{p} has a range, so it cannot be tied to others; give it a number"
                raise self.source.error((*place, p.name), message)
            if lacking := sorted(s.name for s in expr.free_symbols - set(numbers)):
                message = f"a formula here needs a number for {', '.join(lacking)}; give one"
                raise self.source.error((*place, p.name), message)
        for p, expr in given.items():
            here = (*place, p.name)
            with self.source.collecting():
                self.check_value(here, p, self.reader.rational(here, sp.S(expr.xreplace(numbers))))
        used = set().union(*(f.free_symbols for f in self.model.specialised.equations))
        missing = [p.name for p in self.model.parameters if p in used and p not in given]
        if declared := [name for name in missing if name not in self.undeclared]:
            raise self.source.error(place, f"add a value for {', '.join(declared)}")
        if missing:
            raise Echo
        return numbers, ties

    def ranges(self, place: Place, table: Mapping[str, list[Text]]) -> dict[sp.Symbol, Range]:
        ranges = {}
        for name, ends in table.items():
            here = (*place, name)
            with self.source.collecting():
                parameter = self.parameter(here, name)
                low, high = (self.reader.number(here, end) for end in ends)
                if low >= high:
                    raise self.source.error(here, "write the range as [low, high], with low < high")
                for end in (low, high):
                    self.check_value(here, parameter, end)
                ranges[parameter] = (float(low), float(high))
        return ranges

    def state(
        self, place: Place, table: Mapping[str, Text], signed: bool = False
    ) -> dict[sp.Symbol, float]:
        """A number for each variable that the table names: in the domain, unless `signed`."""
        state = {}
        for name, text in table.items():
            here = (*place, name)
            with self.source.collecting():
                variable = self.reader.among(here, name, self.model.variables, "variable")
                state[variable] = float(self.reader.number(here, text))
                if state[variable] < 0 and self.model.domain == "nonnegative" and not signed:
                    message = 'this is negative; if it may be, set domain = "real" in [model]'
                    raise self.source.error(here, message)
        return state

    def modulation(self, place: Place, table: ModulationTable) -> Modulation:
        delay = self.reader.among((*place, "delay"), table.delay, self.model.delays, "delay")
        shape = self.reader.expression(
            (*place, "shape"), table.shape, Vocabulary().including([TIME])
        )
        if table.period is not None:
            period = self.reader.expression((*place, "period"), table.period, Vocabulary())
        else:
            frequencies = [term.args[0].diff(TIME) for term in shape.atoms(sp.sin, sp.cos)]
            period = 2 * sp.pi / abs(sp.gcd_list(frequencies)) if frequencies else sp.S.Zero
        if not period.is_number or not period.is_positive or not _repeats(shape, period):
            message = "the shape must be periodic in t; give its `period` if it is"
            raise self.source.error((*place, "shape"), message)
        amplitude = float(self.reader.number((*place, "amplitude"), table.amplitude))
        return Modulation(delay, shape, period, amplitude)


def _repeats(shape: sp.Expr, period: sp.Expr) -> bool:
    """Whether the shape has this period, judged at three arbitrary times."""
    gaps = (shape.subs(TIME, t + period) - shape.subs(TIME, t) for t in (0.3, 1.1, 2.9))
    return all(abs(complex(gap.evalf())) < 1e-9 for gap in gaps)
