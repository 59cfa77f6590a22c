"""What each report says. A module has `KIND` and `fill(page, model, *findings)`."""
