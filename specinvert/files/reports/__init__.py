"""What a run writes about itself: records, logs, tables, plots and listening pages."""
