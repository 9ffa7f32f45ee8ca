"""Reading the command line.

grammar    every command's record, with its flags, help and examples
parser     the argparse parser that the grammar fills in
arguments  reads a command line with that parser
guesses    what a refused command line may have meant
"""
