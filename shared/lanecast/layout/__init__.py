"""Who passes which checkpoint, and in what order."""
