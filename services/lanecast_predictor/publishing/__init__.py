"""Step 5. What has changed enough to be said again, and the records that say it."""
