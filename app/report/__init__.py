"""Each result as one document of blocks, and that document as HTML or as a workbook."""
