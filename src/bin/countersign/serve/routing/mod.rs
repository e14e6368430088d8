//! Choosing a request's route.
//!
//! A path is matched byte for byte, and forwarded unchanged. An upstream may read it more freely,
//! so a path that it could take for a guarded route's is refused unless that route is the one.

mod loose_path;
mod pattern;

use http::StatusCode;
use loose_path::LoosePath;
pub use pattern::{Pattern, Reach};

use super::reply::Refusal;

const NO_ROUTE: Refusal = Refusal::new(StatusCode::NOT_FOUND, "no route has this path");
const AMBIGUOUS: Refusal = Refusal::bad_request("the path could be read as another one");

/// The position of the route for `path`. Each item is a route's pattern and whether it is guarded,
/// in the order of [`Pattern::precedence`].
pub fn choose<'a>(
    routes: impl Iterator<Item = (&'a Pattern, bool)> + Clone,
    path: &str,
) -> Result<usize, Refusal> {
    let (position, (chosen, _)) = routes
        .clone()
        .enumerate()
        .find(|(_, (pattern, _))| pattern.matches(path))
        .ok_or(NO_ROUTE)?;
    if chosen.reach != Reach::Prefix {
        return Ok(position);
    }
    let loose = LoosePath::read(path).ok_or(AMBIGUOUS)?;
    let with_a_script: Vec<_> = loose.readings_with_a_script().collect();
    let may_lose_any_start = loose.may_lose_any_start();
    for (index, (pattern, is_guarded)) in routes.enumerate() {
        if !is_guarded || index == position {
            continue;
        }
        // These readings keep the prefix, so only an earlier route could take them.
        let mut readings = [&loose].into_iter().chain(&with_a_script);
        if (index < position && readings.any(|reading| pattern.might_match(reading)))
            || (may_lose_any_start && pattern.might_match_an_end_of(&loose))
        {
            return Err(AMBIGUOUS);
        }
    }
    Ok(position)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn route_of(path: &str) -> Result<String, Refusal> {
        let mut routes = [
            (Reach::Prefix, "/", false),
            (Reach::Prefix, "/api", true),
            (Reach::Prefix, "/api/docs/", false),
            (Reach::Prefix, "/api/docs/keys", true),
            (Reach::Exact, "/api/status", false),
            (Reach::Exact, "/hooks/stripe", true),
            (Reach::Exact, "/notify.cgi", true),
            (Reach::Prefix, "/shop/index.php/orders", true),
        ]
        .map(|(reach, path, is_guarded)| (Pattern::new(reach, path).unwrap(), is_guarded));
        routes.sort_by_key(|(pattern, _)| pattern.precedence());
        let position = choose(
            routes.iter().map(|(it, is_guarded)| (it, *is_guarded)),
            path,
        )?;
        Ok(routes[position].0.name.to_string())
    }

    #[test]
    fn an_exact_path_wins_and_then_the_longest_prefix_of_whole_segments() {
        for (path, route) in [
            ("/", "/*"),
            ("/apiary", "/*"),
            ("/api", "/api/*"),
            ("/api/", "/api/*"),
            ("/api/status", "/api/status"),
            ("/api/docs", "/api/docs/*"),
            ("/api/docs/keys/1", "/api/docs/keys/*"),
            ("/hooks/stripe", "/hooks/stripe"),
            ("/hooks/stripes", "/*"),
        ] {
            assert_eq!(route_of(path).as_deref(), Ok(route), "{path}");
        }
        assert_eq!(route_of("*"), Err(NO_ROUTE));
    }

    #[test]
    fn an_odd_path_that_can_mean_no_other_guarded_route_keeps_its_own() {
        for (path, route) in [
            ("/api/files/a%2Fb", "/api/*"),
            ("/api//orders;v=2", "/api/*"),
            ("/api/100%25", "/api/*"),
            ("/api/100%", "/api/*"),
            ("/api/a..b/.well-known", "/api/*"),
            ("/api/caf%C3%A9/%FF", "/api/*"),
            ("/api/status/", "/api/*"),
            ("/api/%64ocs", "/api/*"),
            ("/blog/api", "/*"),
            ("/api.html", "/*"),
            ("/wiki/%E2%80%A6", "/*"),
            ("/wiki/Wait.../...", "/*"),
            ("/wiki/C%23/api", "/*"),
            ("/wiki/Why%3F/hooks/stripe", "/*"),
            ("/wiki;v=1/api", "/*"),
            ("/v1.2/api", "/*"),
            ("/static/chart.js/api/index.html", "/*"),
            ("/index.php/blog", "/*"),
            ("/api.php", "/*"),
            ("/api/export.php", "/api/*"),
            ("/shop/index.php/orders/1", "/shop/index.php/orders/*"),
        ] {
            assert_eq!(route_of(path).as_deref(), Ok(route), "{path}");
        }
    }

    #[test]
    fn a_path_that_might_mean_a_guarded_route_never_gets_a_weaker_one() {
        let dots = [
            "/x/../api",
            "/./api",
            "/x/%2e%2E/api",
            "/x/.%2e%2fapi",
            "/x/%252e%252e/api",
            "/x/%25252525252e/api",
            "/x/%u002e%u002e/api",
            "/x/..;/api",
            "/x/..%20/api",
            "/x/.%09./api",
            "/x\\..\\api",
            "/x/%EF%BC%8E%EF%BC%8E/api",
            "/api/docs/../orders",
            "/x/%E2%80%A5/api",
        ];
        let separators = [
            "//api",
            "//host/api",
            "/\\host/api",
            "/api%2forders",
            "/api%5Corders",
            "/api;v=1/orders",
            "/;x/api",
            "/api%3Fx",
            "/api%00",
            "/hooks//stripe",
            "/hooks;a%2fb/stripe",
            "/hooks/stripe;/more",
            "/hooks/stripe/",
            "/api/docs//keys",
            "/%E2%80%A6/api",
            "/hooks/%23x/stripe",
        ];
        let spellings = [
            "/API/orders",
            "/%61pi",
            "/api./orders",
            "/api%20/orders",
            "/hooks/stripe%0a",
            "/hooks/stripe.json",
            "/hoo%E2%84%AAs/%C5%BFtripe",
            "/ap%C4%B1",
        ];
        let scripts = [
            "/index.php/api/orders",
            "/app_dev.PHP/hooks/stripe",
            "/index%2ephp/api",
            "/dispatch.fcgi/api",
            "/hooks/main.py/stripe",
            "/index.phpapi/orders",
            "/static/index.php/api",
            "/api/docs/index.php/api/orders",
            "/api/index.php/hooks/stripe",
            "/123456789api/orders/xindex.php",
            "/notify.cgi/more",
            "/shop/orders",
            &"/a.b".repeat(18),
        ];
        for path in [&dots[..], &separators, &spellings, &scripts].concat() {
            assert_eq!(route_of(path), Err(AMBIGUOUS), "{path}");
        }
    }
}
