"""Link budget sheets: each row is declared once, and every table, file and workbook formula comes from that.

A `Form` (rows.py, forms/) lists the rows. With a user's keys it is a `Sheet` (load.py, keys.py), which evaluate.py
computes into a `Budget` (result.py, cells.py). display.py rounds its values, and output/ writes them.
"""
