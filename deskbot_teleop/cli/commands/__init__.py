"""One module for each command, with a `run(args)`. The opening of `cli` says how to add one."""
