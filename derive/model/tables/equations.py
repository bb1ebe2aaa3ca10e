"""From the `[model]` table to a `Model`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from derive.model.paper import Reading
from derive.model.schema import MAX_VARIABLES, PaperFile
from derive.model.source import Echo, Place
from derive.model.system import Function, Model
from derive.model.tables.chains import ChainBuilder, vanishing_stages
from derive.model.tables.reader import Reader, as_list
from derive.model.tables.undefined import unknown_name
from derive.notation.atoms import Arbitrary, Delayed, Relation
from derive.notation.latex import latex
from derive.notation.names import key, split
from derive.notation.parser import EULER
from derive.notation.tokens import NotationError
from derive.notation.tree import Formula, Node, relations, value
from derive.notation.typeset import typeset
from derive.notation.unsupported import MAP, construct_in_key, is_next_step
from derive.notation.vocabulary import Vocabulary

MAX_LEVELS = 8  # of abbreviations inside abbreviations
# So many undeclared symbols are reported in one equation.
MOST_UNDECLARED = 12
# No function on all of x >= 0 has these together, or only a straight line.
_INCOMPATIBLE = (
    ("increasing", "decreasing"),
    ("concave", "convex"),
    ("positive", "decreasing", "zero at zero"),
    ("positive", "decreasing", "concave"),
)


class ModelReader:
    """Reads the model on construction. `vocabulary` holds its variables, parameters, functions.

    `undeclared` are symbols that the equations use and the file does not declare. Each is an
    error, and is read as a parameter so that the rest of the file can be checked. `unknown` are
    those that this reading met.
    """

    def __init__(self, reader: Reader, file: PaperFile, undeclared: Sequence[str] = ()) -> None:
        self.undeclared, self.unknown = undeclared, list[str]()
        self.reader, self.source, self.file = reader, reader.source, file
        self.lacks_stages = False
        self.readings: list[Reading] = []
        self.written: list[str] = []
        table = file.model
        if len(table.equations) > MAX_VARIABLES:
            message = f"more variables than the limit of {MAX_VARIABLES}; reduce the model"
            raise self.source.error(("model", "equations"), message)
        errors, variables = len(self.source.errors), tuple[sp.Symbol, ...]()
        for text in table.equations:
            with self.source.collecting():
                variables += (self._variable(text),)
        parameters = (*self._parameters(), *(sp.Symbol(n, positive=True) for n in undeclared))
        if len(self.source.errors) > errors:
            raise Echo
        arguments = {}  # of each arbitrary function
        for text, entry in table.functions.items():
            place = ("model", "functions", text)
            function = sp.Symbol(reader.name(place, text))
            argument = reader.name((*place, "argument"), entry.argument)
            arguments[function] = sp.Symbol(argument, real=True)
        declared = (*variables, *parameters, *arguments)
        reader.distinct(("model",), (s.name for s in declared))
        self.constants = Vocabulary().including(parameters)
        vocabulary = Vocabulary(timed=frozenset(variables), functions=arguments, stages=None)
        self.vocabulary = vocabulary.including(declared)
        coordinates = (c for point in file.equilibria.values() for c in point.coordinates)
        names = (*(s.name for s in declared), *file.definitions, *coordinates)
        builder = ChainBuilder(variables, names, table.domain)
        equations = [self._equation_or_zero(x, builder) for x in table.equations]
        chains = tuple(builder.chains.values())
        self.model = Model(
            variables=(*variables, *(z for chain in chains for z in chain.stages)),
            equations=(*equations, *(f for chain in chains for f in chain.equations)),
            chains=chains,
            parameters=parameters,
            delays=tuple(p for p in parameters if key(p.name) in map(key, table.delays)),
            # With undeclared symbols the model is read again, and these are spared that error.
            assumptions=() if self.unknown else tuple(self._assumptions()),
            domain=table.domain,
            functions=tuple(map(self._function, table.functions, arguments)),
        )
        self._admit_stages(len(variables))

    def _variable(self, text: str) -> sp.Symbol:
        place = ("model", "equations", text)
        if is_next_step(text, self.file.model.equations):
            if split(text) is None:
                raise self.source.error(place, MAP)
            self.source.warn(place, f"this is read as the name of a variable, since {MAP}")
        if split(text) is None and (refusal := construct_in_key(text)):
            raise self.source.error(place, refusal)
        return sp.Symbol(self.reader.name(place, text), real=True)

    def _admit_stages(self, first: int) -> None:
        """Let the rest of the file mention the variables from `first` on, which chains added."""
        model = self.model
        stages = {
            (chain.source, sp.Integer(shape), chain.rate): stage
            for chain in model.chains
            for shape, stage in enumerate(chain.stages, 1)
        }
        vocabulary = self.vocabulary.including(model.variables[first:])
        self.vocabulary = replace(vocabulary, timed=frozenset(model.variables), stages=stages)
        order = (*model.parameters, *model.variables)
        self.written += [latex(f, order, state=model.variables) for f in model.equations[first:]]

    def _parameters(self) -> tuple[sp.Symbol, ...]:
        """The parameters in order of first mention, each with its sign as an assumption."""
        table = self.file.model
        self.reader.distinct(("model", "parameters"), table.parameters)
        delays, real = set(map(key, table.delays)), set(map(key, table.real))
        parameters: dict[str, sp.Symbol] = {}
        for field in ("parameters", "delays", "real"):
            for text in getattr(table, field):
                name = text
                with self.source.collecting():
                    name = self.reader.name(("model", field), text)
                if key(text) in delays:
                    symbol = sp.Symbol(name, nonnegative=True)
                elif key(text) in real:
                    symbol = sp.Symbol(name, real=True)
                else:
                    symbol = sp.Symbol(name, positive=True)
                parameters.setdefault(key(text), symbol)
        return tuple(parameters.values())

    def expanded(self, place: Place, text: object, vocabulary: Vocabulary) -> Formula:
        """A formula that may use the file's abbreviations, with those written out."""
        abbreviations = {
            sp.Dummy(self.reader.name(("definitions", name), name)): (name, body)
            for name, body in self.file.definitions.items()
            if vocabulary.lookup(name) is None
        }
        wider = vocabulary.including(abbreviations)

        def written_out(node: Node, inside: tuple[sp.Symbol, ...]) -> Node:
            if node.op != "symbol" or node.value not in abbreviations:
                return replace(node, args=tuple(written_out(a, inside) for a in node.args))
            name, body = abbreviations[node.value]
            if node.value in inside or len(inside) > MAX_LEVELS:
                raise NotationError(
                    f"'{name}' is defined in a circle, or over more than {MAX_LEVELS} levels"
                )
            inner = self.reader.formula(("definitions", name), body, wider)
            return written_out(inner.tree, (*inside, node.value))

        formula = self.reader.formula(place, str(text), wider)
        with self.source.reading(place, formula.text):
            formula = replace(formula, tree=written_out(formula.tree, ()))
        for rule in formula.rules:
            dotted = ".".join(map(str, self.source.located(place)))
            self.readings.append(Reading(dotted, typeset(formula.tree), rule))
            if rule != EULER:
                message = f"read by the rule that {rule}; brackets or * remove the doubt"
                self.source.warn(place, message)
        return formula

    def expression(self, place: Place, text: object, vocabulary: Vocabulary) -> sp.Expr:
        return self._real_value(place, self.expanded(place, text, vocabulary))

    def _real_value(self, place: Place, formula: Formula) -> sp.Expr:
        with self.source.reading(place, formula.text):
            expr = value(formula.tree)
            if expr.has(sp.I):
                raise NotationError("this formula is not real")
        return expr

    def _equation_or_zero(self, name: str, builder: ChainBuilder) -> sp.Expr:
        with self.source.collecting(("model",)):
            return self._equation(name, builder)
        if is_next_step(name, self.file.model.equations):
            self.source.errors[-1] = self.source.error(("model", "equations", name), MAP)
            raise Echo
        unknown = unknown_name(self.source.errors[-1].__cause__, self.vocabulary)
        if unknown is not None and key(unknown) not in map(key, self.file.definitions):
            self.unknown.append(unknown)
        elif "gamma_delay" in str(self.file.model.equations[name]):
            self.lacks_stages = True
        return sp.S.Zero

    def _equation(self, name: str, builder: ChainBuilder) -> sp.Expr:
        place = ("model", "equations", name)
        formula = self.expanded(place, self.file.model.equations[name], self.vocabulary)
        with self.source.reading(place, formula.text):
            formula = replace(formula, tree=builder.without_gamma_delays(formula.tree))
        expr = self._real_value(place, formula)
        self.written.append(typeset(formula.tree))
        for part in (expr, *(chain.source for chain in builder.chains.values())):
            self._require_supported(place, part, builder.variables)
        return expr

    def _require_supported(self, place: Place, expr: sp.Expr, variables: list[sp.Symbol]) -> None:
        for term in expr.atoms(Delayed):
            _, lag = term.args
            if lag.has(*variables):
                raise self.source.error(place, "state-dependent delays are not supported")
            if lag.is_negative:
                raise self.source.error(place, "only past values are supported, as in x(t - tau)")
        if any(term.args[1] != 0 for term in expr.atoms(Arbitrary)):
            message = "an equation may use an arbitrary function, but not its derivative or inverse"
            raise self.source.error(place, message)

    def _assumptions(self) -> list[Relation]:
        assumptions = []
        for text in as_list(self.file.model.assume):
            with self.source.collecting():
                formula = self.expanded(("model", "assume"), text, self.constants)
                with self.source.reading(("model", "assume"), formula.text):
                    assumptions += relations(formula.tree)
        return assumptions

    def _function(self, text: str, name: sp.Symbol) -> Function:
        table, argument = self.file.model.functions[text], self.vocabulary.functions[name]
        form = None
        if table.form is not None:
            place = ("model", "functions", text, "form")
            form = argument
            with self.source.collecting(("model",)):
                form = self.expression(place, table.form, self.constants.including([argument]))
        for properties in _INCOMPATIBLE:
            if set(properties) <= set(table.assume):
                message = f"a function cannot be declared {' and '.join(properties)}; drop one"
                self.source.collect(
                    self.source.error(("model", "functions", text, "assume"), message)
                )
                break
        return Function(
            name,
            argument,
            zero_at_zero="zero at zero" in table.assume,
            increasing="increasing" in table.assume,
            form=form,
            decreasing="decreasing" in table.assume,
            positive="positive" in table.assume,
            concave="concave" in table.assume,
            convex="convex" in table.assume,
        )


def read_model(reader: Reader, file: PaperFile) -> ModelReader:
    """Read the model, and complete the lists `delays` and `infected` in `file`.

    A reading stops at the first undeclared symbol of each equation, so it is repeated to report
    the others. It is also repeated if a parameter is a whole lag but is not listed as a delay.
    """
    attempt = ModelReader(reader, file)
    for _ in range(MOST_UNDECLARED):
        if not attempt.unknown:
            break
        undeclared = {key(name): name for name in (*attempt.undeclared, *attempt.unknown)}
        attempt = ModelReader(reader, file, list(undeclared.values()))
    if attempt.unknown or attempt.lacks_stages:
        raise Echo
    model = attempt.model
    unlisted = [p.name for p in model.parameters if p in model.lags and p not in model.delays]
    unlisted = [name for name in unlisted if name not in attempt.undeclared]
    file.model.delays = [*file.model.delays, *unlisted]
    infected = [x for x in model.variables if key(x.name) in map(key, file.model.infected)]
    # The past of the infected belongs with them, since it is zero in the absence of disease.
    carriers = [z.name for z in vanishing_stages(model, infected) if z not in infected]
    file.model.infected = [*file.model.infected, *carriers]
    return ModelReader(reader, file, attempt.undeclared) if unlisted else attempt
