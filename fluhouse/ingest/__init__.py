"""Getting data into the store: readers, connectors, loading, and the simulator."""
