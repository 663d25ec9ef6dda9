"""The ways to answer a query. Each is a module with a function `run(task)`."""
