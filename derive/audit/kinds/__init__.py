"""One check for each kind of claim: a function from a `Scope` to a `Judgement`."""
