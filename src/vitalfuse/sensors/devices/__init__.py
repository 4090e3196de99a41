"""Live devices. Each imports its SDK only when it is opened or searched for."""
