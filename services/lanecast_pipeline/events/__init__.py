"""One airport's events, out of recordings or Kafka, and what they add up to."""
