"""Planted faults. Each is a small override of a right scheme, and importing its module registers it."""

from faults import body, fields, keys, path, query, signatures, window
from faults.registry import FAULTS, Fault

__all__ = ["FAULTS", "Fault", "body", "fields", "keys", "path", "query", "signatures", "window"]
