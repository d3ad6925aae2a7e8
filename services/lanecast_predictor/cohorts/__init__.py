"""Step 2. People who share a flight and a journey: how many, and when they come."""
