"""The lane plan, which carries backlog from window to window, and what any lanes would give."""
