"""Use cases, and the command line, report and web layers over them."""
