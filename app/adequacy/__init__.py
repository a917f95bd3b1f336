"""Whether the lights stay on: the adequacy of a plan, or of today's fleet."""
