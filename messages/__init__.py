"""What Planquadrat says to its users: the sentences of findings and refusals, and their translation."""
