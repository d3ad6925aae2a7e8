"""The field's words: airports, flight numbers, terminals, message types and time."""
