"""What all kernels stand on: fibers, memory, the node store, its cache and its collector."""
