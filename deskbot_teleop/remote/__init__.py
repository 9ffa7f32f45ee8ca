"""Letting other programs move the head, by lines of text on a Unix socket."""

from ..errors import DeskbotError


class NotListening(DeskbotError):
    """No deskbot has the socket, or it has ended or stopped answering. A later try may succeed."""
