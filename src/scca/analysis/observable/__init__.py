"""The dataset of a user's observable, from the pooled blocks of its points."""
