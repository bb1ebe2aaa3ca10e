"""Where a claim is asserted, random points there, and witnesses against it."""
