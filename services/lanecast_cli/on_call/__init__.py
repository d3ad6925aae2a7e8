"""What the commands for the engineer on call work out."""
