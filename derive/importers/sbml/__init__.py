"""SBML models as drafts of paper files."""
