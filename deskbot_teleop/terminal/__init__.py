"""What the user sees and types. rich lays each screen out, and prompt_toolkit paints it."""
