"""Pages about losses, weather, hedges, options and appraisals."""
