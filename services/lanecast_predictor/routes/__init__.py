"""Step 3. Which checkpoints a cohort passes, in which shares and order. It knows no time and no model."""
