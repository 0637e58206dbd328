"""What a field book leaves unsaid: set-ups, zeros and faces. It stands between a table or file and the network."""
