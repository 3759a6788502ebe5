"""Sampled-data loops as discrete plants, by fast sampling."""
