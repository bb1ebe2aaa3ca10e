"""Measure the manuscript importer against the bundled paper files.

    python benchmarks/manuscripts.py FOLDER [--verbose]

FOLDER holds the text of a bundled paper as NAME.txt, NAME.md or NAME.tex. The bundled files are
the reference; they are model-labelled transcriptions of the same texts.
"""

import argparse
import warnings
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import sympy as sp

import derive
from derive.notation.names import key
from derive.run.sources import bundled_names


def shape(node):
    """A formula's tree, with names in one spelling."""
    value = key(node.value.name) if node.op == "symbol" else node.value
    value = sp.Rational(value) if node.op == "number" else value
    return node.op, str(value), tuple(map(shape, node.args))


def face(claim):
    return claim.at and frozenset(key(x.name) for x in claim.at.nonzero)


def pieces(claim):
    """What a claim prints, entry by entry and link by link, and at which equilibrium."""
    for formula in claim.printed:
        tree = formula.tree
        if tree.op == "relation":
            sides = [shape(side) for side in tree.args]
            yield from ((face(claim), *link) for link in pairwise(sides))
        else:
            entries = tree.args if tree.op == "matrix" else [tree]
            yield from (
                (face(claim), shape(e)) for e in entries if (e.op, e.value) != ("number", "0")
            )


def same_model(reference, draft):
    def spelled(model):
        rule = {s: sp.Symbol(key(s.name)) for f in model.equations for s in f.free_symbols}
        return {
            key(x.name): f.xreplace(rule)
            for x, f in zip(model.variables, model.equations, strict=True)
        }

    pairs = [(reference, draft), (reference.specialised, draft.specialised)]
    return {key(d.name) for d in reference.delays} == {key(d.name) for d in draft.delays} and all(
        list(a) == list(b) and all(sp.expand(a[x] - b[x]) == 0 for x in a)
        for a, b in (map(spelled, pair) for pair in pairs)
    )


def measure(name, path, verbose):
    reference, draft = derive.load(name), derive.load(path)
    truth = {v.id: v for v in derive.judge(reference)}
    verdicts = {v.id: v for v in derive.judge(draft)}
    # With every guess confirmed, as a user would do, a recovered claim must get the same verdict.
    sure = replace(draft, claims=tuple(replace(c, unsure=False) for c in draft.claims))
    confirmed = {v.id: v for v in derive.judge(sure)}

    drafted = {}
    for claim in draft.claims:
        named = [(face(claim), ("symbol", key(claim.name.name), ()))] if claim.name else []
        for piece in (*pieces(claim), *named):
            drafted.setdefault(piece, []).append(claim)

    formulas = [claim for claim in reference.claims if claim.kind == "formula"]
    found = [c for c in formulas if c.printed and all(piece in drafted for piece in pieces(c))]
    unaided = [c for c in found if all(any(not d.unsure for d in drafted[p]) for p in pieces(c))]
    agreeing = [
        c
        for c in found
        if truth[c.id].is_finding
        == any(all(confirmed[d.id].is_finding for d in drafted[p]) for p in pieces(c))
    ]
    wrong = {piece for c in reference.claims if truth[c.id].is_finding for piece in pieces(c)}
    refuted = [claim for claim in draft.claims if verdicts[claim.id].is_finding]
    unmatched = [claim.id for claim in refuted if wrong.isdisjoint(pieces(claim))]
    if verbose:
        print(name, "missed:", *(c.id for c in formulas if c not in found))
        print(name, "other verdict:", *(c.id for c in found if c not in agreeing))
        print(name, "refuted, but not in the reference:", *unmatched)
    counts = map(len, (formulas, found, agreeing, unaided, refuted, unmatched))
    return [int(same_model(reference.model, draft.model)), *counts]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", default=bundled_names())
    parser.add_argument("--verbose", action="store_true", help="name the claims behind each count")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    rows = {}
    for name in options.names:
        for path in sorted(options.folder.glob(f"{name}.*")):
            try:
                rows[name] = measure(name, path, options.verbose)
            except derive.InputError as error:
                print(f"Not read: {str(error).splitlines()[0]}")
    rows["all"] = [sum(column) for column in zip(*rows.values(), strict=True)]
    print(
        "| text | model | formula claims | recovered | same verdict | sure | refuted | unmatched |"
    )
    print("|---|---|---|---|---|---|---|---|")
    for name, (model, total, *parts, refuted, unmatched) in rows.items():
        shares = " | ".join(f"{part} ({part / total:.0%})" for part in parts)
        print(f"| {name} | {model} | {total} | {shares} | {refuted} | {unmatched} |")


if __name__ == "__main__":
    main()
