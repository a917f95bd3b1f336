"""Solar cash flows under uncertain weather, and the derivatives that hedge them."""
