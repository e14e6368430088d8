"""The forms of event that AWS gives a function."""

import pytest

from countersign_http import Guard, Signer
from countersign_http.aws_lambda import protect
from countersign_http.stores import Memory
from countersign_http.testing import send_signed
from servers import SECRET, sign

OWN_DOMAIN = "abc.execute-api.eu-west-1.amazonaws.com"


def handler_for(scheme, **settings):
    return protect(Guard(scheme, SECRET, **settings))(lambda event, context: {"statusCode": 200})


def rest_event(signed, host=OWN_DOMAIN, **changes):
    event = {"httpMethod": "POST", "path": "/hook", "headers": signed.headers | {"Host": host}, "body": "{}"}
    return event | {"requestContext": {"stage": "prod"}} | changes


def test_the_stage_is_in_the_path_only_on_amazons_domain():
    handler = handler_for("starship")
    assert handler(rest_event(sign("starship", "/prod/hook")), None)["statusCode"] == 200
    assert handler(rest_event(sign("starship", "/hook"), "example.com"), None)["statusCode"] == 200
    assert handler(rest_event(sign("starship", "/hook")), None)["statusCode"] == 401


def test_a_query_that_lost_its_order_is_sorted_and_said_so(caplog):
    handler, query = (
        handler_for("hubspot-v3", origin="https://example.com"),
        {"queryStringParameters": {"b": "1", "a": "2"}},
    )
    for sent, status in [("a=2&b=1", 200), ("b=1&a=2", 401)]:
        signed = sign("hubspot-v3", f"https://example.com/hook?{sent}")
        assert handler(rest_event(signed, "example.com", **query), None)["statusCode"] == status
    assert "does not keep the query's order" in caplog.text


def test_the_host_header_cannot_supply_a_path():
    event = rest_event(sign("starship", "/other/hook"), "example.com/other")
    assert handler_for("starship")(event, None)["statusCode"] == 401


def test_a_load_balancer_is_answered_in_its_own_form():
    event = {"httpMethod": "POST", "path": "/", "multiValueHeaders": {"host": ["a"]}, "requestContext": {"elb": {}}}
    assert handler_for("starship")(event, None)["multiValueHeaders"]["content-type"] == ["application/json"]


@pytest.mark.parametrize(
    ("event", "text"),
    [({"Records": []}, "has no method"), ({"httpMethod": "POST", "body": {"id": 1}}, "body was parsed")],
)
def test_an_event_that_is_no_raw_request_is_an_error(event, text):
    with pytest.raises(ValueError, match=text):
        handler_for("stripe", optional=True)(event, None)


def test_a_result_with_no_status_is_a_success_and_memory_is_warned_of(caplog):
    results = [{"statusCode": "500"}, "handled"]
    handler = protect(Guard("standard-webhooks", SECRET, store=Memory()))(lambda event, context: results.pop(0))
    assert "one Lambda instance's alone" in caplog.text
    answers = [
        send_signed(handler, Signer("standard-webhooks", SECRET), "/", body=b"\xff", nonce="1") for _ in range(3)
    ]
    assert (answers[1], answers[2]["statusCode"]) == ("handled", 401)
