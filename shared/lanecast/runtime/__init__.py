"""The stage interface, and the runners that drive stages in one process or on Kafka."""
