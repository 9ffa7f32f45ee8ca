"""Letting other programs move the head, by lines of text on a Unix socket."""
