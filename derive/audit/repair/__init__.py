"""What should have been printed: the smallest edit, or the correct formula."""
