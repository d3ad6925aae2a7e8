"""Everything that talks to Kafka: the clients, the workers and a broker for one machine."""
