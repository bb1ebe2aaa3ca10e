"""XPPAUT models as drafts of paper files."""
