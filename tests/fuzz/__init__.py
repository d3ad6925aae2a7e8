"""Fuzzing with atheris, which is not part of CI. See docs/architecture.md."""
