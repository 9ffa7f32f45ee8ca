"""Reading and writing the files that users keep: the robot file, poses, readings and motions.

People make these in any editor or spreadsheet, so the readers take whatever is unambiguous, and
refuse the rest with a DeskbotError that gives the place and the cure. Every read is bounded in time
and memory. Nothing here knows what a robot is.

    text      bytes to lines, in any encoding; start reading here
    settings  TOML text to checked values
    table     the lines of a CSV file to rows of numbers
    edit      changes values in TOML text, and keeps its comments
    write     saves text atomically, with the line endings that the file had
    owner     where files live, and whose they are under sudo
"""
