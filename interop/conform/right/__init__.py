"""The seven core schemes, written from their rules without sight of the Rust code.

Each step is a small method, so that a planted fault can override just one.
"""

from right.scheme import Scheme
from right.shadowfeed import ShadowFeed
from right.sheen import Sheen, SheenV1, SheenV2
from right.starship import Starship
from right.timestamp_dot_body import DataContract, StarshipWebhook

SCHEMES: dict[str, type[Scheme]] = {
    scheme.id: scheme for scheme in (ShadowFeed, DataContract, SheenV1, SheenV2, Sheen, Starship, StarshipWebhook)
}
