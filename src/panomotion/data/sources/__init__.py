"""Public data sets: where each comes from, how it is fetched, and how its files become a store."""
