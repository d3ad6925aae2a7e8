"""What a layout does with real flights."""
