"""Fuzzing with atheris, which is not part of CI. See docs/reference/messages.md."""
