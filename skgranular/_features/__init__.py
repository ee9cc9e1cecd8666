"""Memberships and profiles, as columns for a learner."""
