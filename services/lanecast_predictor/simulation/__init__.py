"""Step 4. Simulated paths of the flow at each checkpoint. It knows no flight's name and no record."""
