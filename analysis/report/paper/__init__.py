"""The folder paper/: a table, a figure, paragraphs and references, ready for a paper."""
