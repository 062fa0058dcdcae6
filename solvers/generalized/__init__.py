"""Flows with gains."""
