"""What the user sees and types. rich lays each screen out, and prompt_toolkit paints it.

Start with `page`: a `Page` says what its keys do and what it shows. `screen` runs one, giving it
events from `input` and painting its view with `display`. The pages themselves are in `teleop`
(driving), `editor` (keyframes) and `guides` (calibrating). `host` says whose terminal a screen is
on, and `attach` lends one to `serve`.

Commands that only print use `progress`, for a line that updates, and `text`, which makes words
safe to show in any locale.
"""
