"""Running one stage on Kafka."""
