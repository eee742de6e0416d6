"""The one reader of times, for Python, the command, tables and FITS headers.

`spellings` finds which digits of a text are the year, the month and so on. `text_columns` reads
those digits from many texts at once, and `clocks` turns the numbers into Julian dates. `reader`
takes a column of anything through these steps.
"""
