"""Apache Kafka on this machine, for trials and tests."""
