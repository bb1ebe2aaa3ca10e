"""Proofs that identities and inequalities hold throughout a space."""
