"""From a schedule and a table of counts, as people save them, to a recording."""
