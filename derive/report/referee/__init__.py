"""The parts of a report that judge a paper: the summary, the findings and their appendix."""
