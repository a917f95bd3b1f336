"""Weather use cases: fitting, solar revenue risk, hedges, and feeding a study."""
