"""What plants are worth on their own: the prices of later trades, and what is left at the horizon."""
