"""HTML reports: results shaped into blocks, and blocks drawn as a page."""
