"""Answers in the shapes that other specifications fix."""
