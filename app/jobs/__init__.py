"""Work that the server does in other processes, so that it stays responsive."""
