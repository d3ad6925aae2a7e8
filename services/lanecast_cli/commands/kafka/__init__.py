"""Commands that run and feed the services on Kafka."""
