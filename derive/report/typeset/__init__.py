"""Text and formulas made safe and fitted for TeX, HTML and Markdown."""
