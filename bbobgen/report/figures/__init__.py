"""The report's figures.

Each kind of figure has a file, named as its measure is, which turns a `FigureSource` into a `FigureSpec`.
`catalog.py` lists the kinds. `render.py` draws a `FigureSpec` with Matplotlib, and the page's script as SVG.
"""
