"""Pictures, plots and pages. Private."""
