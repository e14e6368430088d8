"""Gives one Lambda event to the Python package, and prints its status. Usage: peer.py SCHEME STORE PLACE EVENT"""

import json
import os
import sys

import redis
from countersign_http import Guard, stores
from countersign_http.aws_lambda import protect

scheme, kind, place, event = sys.argv[1:]
store = stores.Redis(redis.Redis.from_url(place)) if kind == "redis" else getattr(stores, kind.title())(place)
handler = protect(Guard(scheme, os.environ["SECRET"], store=store))(lambda event, context: {"statusCode": 200})
print(handler(json.loads(event), None)["statusCode"])
