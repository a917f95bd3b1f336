"""What a MWh costs and earns, and what a machine makes at given prices. Every method takes them from here."""
