"""What the techniques on decision diagrams share: they answer a task's queries on a `Space`."""
