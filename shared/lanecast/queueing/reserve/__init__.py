"""Reserve lanes, which open when the queue reaches a threshold."""
