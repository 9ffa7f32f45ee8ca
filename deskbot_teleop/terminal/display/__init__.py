"""Putting things on the screen: the layout, the pictures, and painting them.

A page's view is made of lines of styled text. Start with `panes`, which builds and arranges such
lines, and `parts`, which has the border, sliders and hints that all screens share. `colours` has
their palette.

A picture is drawn on a `canvas`, which turns pixels into lines of block characters. `maps` draws
the workspace straight onto one. `drawing` describes the robot as solids, which a `camera` flattens.

`paint` hands the finished lines to prompt_toolkit, which sends what has changed through `writer`.
`budget` decides how often that may happen.
"""
