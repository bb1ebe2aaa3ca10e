"""Whether what a paper file calls printed stands in the text of the paper."""
