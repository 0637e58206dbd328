"""What only a network with heights needs."""
