"""Textbook algorithms that know no model, shared by the layers above."""
