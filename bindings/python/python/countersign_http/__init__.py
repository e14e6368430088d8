"""Verify and sign HTTP requests for many signature schemes, and explain why a signature failed.

`Verifier` and `Signer` work on one request. A `Guard` protects a route, through `protect` from the
module for your framework: `fastapi`, `flask`, `django`, `asgi`, `wsgi` or `aws_lambda`.
"""

from ._guard import Guard, KeyDelivery
from ._native import Credential, Definition, Tenant, Verified
from ._results import Advice, Explanation, Rejected, Scheme, Signed
from ._signatures import Signer, Verifier, schemes

__all__ = [
    "Advice",
    "Credential",
    "Definition",
    "Explanation",
    "Guard",
    "KeyDelivery",
    "Rejected",
    "Scheme",
    "Signed",
    "Signer",
    "Tenant",
    "Verified",
    "Verifier",
    "schemes",
]
