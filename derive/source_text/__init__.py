"""Whether what a paper file calls printed stands in the text of the paper.

`tie.tied` takes a paper and the transcript of its text. It returns the paper with each claim marked
as found at its place or not, and with the displays that each claim covers. The typed formula and
the text go through the same steps, and are compared as sequences of symbols. No algebra is done.

transcript  the document as one string, in which each span knows its place
places      between a document's places and those that a paper file names
spelling    where a name ends, given the declared symbols
scanning    characters to `items`: names, numbers and signs
numbers     whether a comma between digits is part of a number
brackets    pairs of brackets to groups
forms       an expression's items to a sequence that is free of spelling and layout
formulas    where each formula of the text begins and ends, and its citable parts
comparison  finding a typed formula among these, or else its first difference
tie         each claim against its place
"""
