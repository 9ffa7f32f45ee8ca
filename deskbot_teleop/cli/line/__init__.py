"""Reading the command line.

grammar    each command's record: its help, its examples, and what it does to servos
flags      each command's flags
parser     the argparse parser that the grammar fills in
arguments  reads a command line with that parser
guesses    what a refused command line may have meant
"""
