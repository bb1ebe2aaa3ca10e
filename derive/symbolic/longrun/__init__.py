"""Arguments about all positive solutions: bounds, extinction, persistence, global stability."""
