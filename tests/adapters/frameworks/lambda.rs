//! A stand-in for the AWS services that turn a request into a Lambda event.

use std::collections::BTreeMap;

use axum::{Router, body::Bytes};
use base64::{Engine, engine::general_purpose::STANDARD};
use countersign::{
    OwnedRequest,
    adapters::{Guard, lambda::VerifyLayer},
};
use http::{StatusCode, request::Parts};
use lambda_http::{Request, service_fn};
use percent_encoding::percent_decode_str;
use serde_json::{Value, json};
use tower::{Layer, ServiceExt};

use super::{asked_status, echo};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Event {
    /// API Gateway's payload 1.0, from the stage `prod` under a custom domain.
    RestApi,
    /// API Gateway's payload 2.0, likewise.
    HttpApi,
    FunctionUrl,
    /// With multi-value headers turned on.
    LoadBalancer,
}

pub async fn lambda_handler(request: Request) -> Result<(StatusCode, String), lambda_http::Error> {
    let status = asked_status(request.headers().get("x-answer"));
    Ok((status, echo(request.extensions().get(), request.body())))
}

pub fn gateway(kind: Event, guard: Guard) -> Router {
    let function = VerifyLayer::new(guard).layer(service_fn(lambda_handler));
    Router::new().fallback(async move |head: Parts, body: Bytes| {
        let event = kind.of(&head, &body).to_string();
        let request = lambda_http::request::from_str(&event).unwrap();
        function.oneshot(request).await.unwrap()
    })
}

type Lists = BTreeMap<String, Vec<String>>;

impl Event {
    pub fn of_post(self, host: &str, request: &OwnedRequest) -> Value {
        let mut head = http::Request::post(&request.url).header("host", host);
        for (name, value) in &request.headers {
            head = head.header(name, value.as_slice());
        }
        self.of(&head.body(()).unwrap().into_parts().0, &request.body)
    }

    fn of(self, head: &Parts, body: &[u8]) -> Value {
        let (method, path) = (head.method.as_str(), head.uri.path());
        let query = head.uri.query().unwrap_or_default();
        let headers = grouped(head.headers.iter().map(|(name, value)| {
            let value = String::from_utf8_lossy(value.as_bytes());
            (name.to_string(), value.into_owned())
        }));
        let payload_2 = |stage, path| {
            json!({
                "version": "2.0",
                "rawPath": path,
                "rawQueryString": query,
                "headers": each_list(&headers, |values| values.join(",")),
                "requestContext": {
                    "stage": stage,
                    "http": {"method": method, "path": path},
                    "timeEpoch": 0,
                },
            })
        };
        let mut event = match self {
            Self::RestApi => json!({
                "httpMethod": method,
                "path": path,
                "headers": each_list(&headers, |values| values.last().unwrap().clone()),
                "multiValueHeaders": headers,
                "multiValueQueryStringParameters":
                    parameters(query, |text| unescaped(&text.replace('+', " "))),
                "requestContext": {"stage": "prod", "path": path, "httpMethod": method},
            }),
            Self::HttpApi => payload_2("prod", format!("/prod{}", unescaped(path))),
            Self::FunctionUrl => payload_2("$default", path.into()),
            Self::LoadBalancer => json!({
                "httpMethod": method,
                "path": path,
                "multiValueHeaders": headers,
                "multiValueQueryStringParameters": parameters(query, str::to_owned),
                "requestContext": {"elb": {"targetGroupArn": "a target group"}},
            }),
        };
        let is_json = headers
            .get("content-type")
            .is_some_and(|it| it[0].contains("json"));
        let text = str::from_utf8(body).ok().filter(|_| is_json);
        event["isBase64Encoded"] = text.is_none().into();
        event["body"] = text
            .map_or_else(|| STANDARD.encode(body), Into::into)
            .into();
        event
    }
}

fn unescaped(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into()
}

fn parameters(query: &str, read: impl Fn(&str) -> String) -> Lists {
    grouped(
        query
            .split('&')
            .filter(|pair| !pair.is_empty())
            .map(|pair| {
                let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
                (read(name), read(value))
            }),
    )
}

fn grouped(pairs: impl Iterator<Item = (String, String)>) -> Lists {
    let mut lists = Lists::new();
    for (name, value) in pairs {
        lists.entry(name).or_default().push(value);
    }
    lists
}

fn each_list(lists: &Lists, merge: impl Fn(&[String]) -> String) -> BTreeMap<&String, String> {
    let merged = lists.iter().map(|(name, values)| (name, merge(values)));
    merged.collect()
}
