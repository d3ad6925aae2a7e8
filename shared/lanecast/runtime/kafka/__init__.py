"""Everything that talks to Kafka. Each room imports only those before it.

client -> snapshots, service, local_broker -> workers -> on_call
"""
