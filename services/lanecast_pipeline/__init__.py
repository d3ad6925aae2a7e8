"""The services wired together. Work that needs more than one of them lives here."""
