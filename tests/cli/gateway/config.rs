use countersign::{Signer, schemes::GitHub};

use super::site::*;
use crate::{server::Server, support::*, *};

const STRIPE: &str = "[[route]]\npath = '/a'\nscheme = 'stripe'\nsecret_env = 'TEST_SECRET'\n";

fn check(site: &Site) -> Ran {
    finish(&mut site.command("--check"), "")
}

fn assert_refused(site: &Site, complaint: &str) {
    let ran = check(site);
    let expected = format!("gateway.toml: line {complaint}");
    assert!(
        ran.code == 2 && ran.err.contains(&expected),
        "{expected}\n{ran:?}"
    );
}

#[test]
fn an_error_names_its_line_and_its_cause() {
    let site = Site::new();
    site.write("keys/a", "a");
    // In each, `STRIPE` stands for the four lines of a sound route, and the text starts on line 4.
    for (rest, complaint) in [
        ("", "1: the file has no [[route]]"),
        ("[route]\npath = '/'", "4: route must be one or more tables"),
        ("STRIPEwindow = ", "8: "),
        ("STRIPEscheme = 'github'", "8: duplicate key"),
        ("STRIPEwindoww = 1", "8: windoww is not a setting"),
        ("STRIPEmax-body = 1", "8: max-body is not a setting"),
        ("config = 'a'\nSTRIPE", "4: config is not a setting"),
        (
            "STRIPEwindow = '5m'",
            "8: window is not valid: expected a number of seconds",
        ),
        ("STRIPEmax_body = -1", "8: max_body is not valid"),
        (
            "max_body = 'a'\nSTRIPEmax_body = 1",
            "4: max_body is not valid",
        ),
        (
            "STRIPEoptional = 'false'",
            "8: optional must be true or false",
        ),
        ("STRIPEforward = ['a']", "8: forward takes one value"),
        (
            "STRIPEforward = true",
            "8: forward must be text or a number",
        ),
        (
            "STRIPEforward = 'localhost:3000'",
            "8: forward must be an http://",
        ),
        ("STRIPEnamespace = ''", "8: namespace must not be empty"),
        (
            "log_format = 'xml'\nSTRIPE",
            "4: log_format must be one of text, json",
        ),
        (
            "STRIPEidle_timeout = 1",
            "8: idle_timeout is for the whole server",
        ),
        (
            "optional = true\nSTRIPE",
            "4: optional belongs under a [[route]]",
        ),
        (
            "STRIPEpublic = true",
            "6: scheme cannot be used with public",
        ),
        ("STRIPEprefix = '/b'", "8: prefix cannot be used with path"),
        (
            "STRIPEallow_replays = true\nretention = 1",
            "9: allow_replays cannot be used with retention",
        ),
        (
            "STRIPEverify_token_env = 'A'",
            "4: the route lacks handshakes",
        ),
        (
            "STRIPEsecret_dir = 'keys'",
            "8: secret_env cannot be used with secret_dir",
        ),
        ("STRIPEsecret_file = 'absent'", "8: "),
        ("STRIPEorigin = 'example.com'", "8: the origin"),
        (
            "STRIPEregion = 'a'",
            "8: region and service are for aws-sigv4",
        ),
        (
            "redis_env = 'NO_REDIS'\nSTRIPE",
            "4: the environment variable NO_REDIS is not set",
        ),
        (
            "STRIPE[[route]]\npath = '/A/'\npublic = true",
            "8: an upstream could not tell this route from that of line 4",
        ),
        (
            "[[route]]\npublic = true",
            "4: the route needs a path or a prefix",
        ),
        ("[[route]]\npath = '/'", "4: the route needs a scheme"),
        ("[[route]]\npath = 'a'", "5: path must start with /"),
        ("[[route]]\npath = '/a/*'", "5: path takes no wildcard"),
        (
            "[[route]]\nprefix = '/a/../b'",
            "5: prefix must have no query",
        ),
        (
            "[[route]]\npath = '/'\nscheme = 'stripe'",
            "4: the route lacks a key",
        ),
        (
            "[[route]]\npath = '/'\nscheme = 'strpie'\nsecret_env = 'A'",
            "6: ",
        ),
        (
            "[[route]]\npath = '/'\nscheme = 'stripe'\nsecret_env = 'A_B'",
            "7: the environment variable A_B",
        ),
        (
            "[[route]]\npath = '/'\nscheme = 'stripe'\nsecret_dir = 'keys'",
            "7: stripe names no key id",
        ),
        (
            "[[route]]\npath = '/'\nscheme = 'square'\nsecret_env = 'TEST_SECRET'",
            "4: square signs the full URL: give origin;",
        ),
    ] {
        site.configure(&rest.replace("STRIPE", STRIPE));
        assert_refused(&site, complaint);
    }
    for (text, complaint) in [
        (STRIPE, "1: the file must start with format = 1"),
        ("\nformat = 2", "2: format must be 1"),
    ] {
        site.write("gateway.toml", text);
        assert_refused(&site, complaint);
    }
}

/// `finish` fails if the secret is printed.
#[test]
fn a_secret_in_the_wrong_place_is_not_repeated() {
    let site = Site::new();
    for setting in [
        "secret = 'SECRET'",
        "window = 'SECRET'",
        "redis_env = 'redis://:SECRET@a'",
        "redis_file = 'redis://:SECRET@a'",
        "redis = 'http://:SECRET@a'",
        "redis = 'redis://:SECRET@a",
        "redis = SECRET",
        "forward = 'http://a:SECRET@a'",
    ] {
        site.configure(&(STRIPE.to_owned() + &setting.replace("SECRET", SECRET)));
        assert_refused(&site, "8: ");
    }
}

#[test]
fn checking_neither_listens_nor_writes() {
    let site = Site::new();
    let registration = "handshakes = true\nexpect_key = '/'\nsave_key = 'delivered'";
    let taken = format!("admin_listen = '{}'\n", site.upstream);
    site.configure(&(taken + &route("path = '/'", "asana") + registration));
    let ran = check(&site);
    assert_eq!(
        (ran.code, &*ran.out, &*ran.err),
        (0, "the settings are valid\n", "")
    );
    assert!(!site.path("delivered").exists());

    site.write("delivered", "a key");
    assert_refused(&site, "11: ");
}

#[test]
fn each_flag_is_a_setting_and_is_refused_beside_a_file() {
    let (site, help) = (Site::new(), run("serve --help", "").out);
    let flags = help
        .lines()
        .filter_map(|line| line.strip_prefix("      --"));
    let flags: Vec<_> = flags
        .map(|it| it.split([' ', '[']).next().unwrap())
        .collect();
    assert!(flags.contains(&"max-connections") && flags.contains(&"only-key-id"));
    for flag in flags
        .into_iter()
        .filter(|it| !["config", "check"].contains(it))
    {
        site.configure(&format!("{} = {{}}\n{STRIPE}", flag.replace('-', "_")));
        let ran = check(&site);
        assert!(
            ran.code == 2 && !ran.err.contains("is not a setting"),
            "{ran:?}"
        );
    }
    let ran = finish(&mut site.command("--max-body 1"), "");
    assert!(
        ran.code == 2 && ran.err.contains("cannot be used with"),
        "{ran:?}"
    );
}

#[test]
fn a_route_sets_aside_the_defaults_that_it_contradicts_or_cannot_use() {
    let (site, (down, _held)) = (Site::new(), wire::dead_address());
    let rest = format!(
        "redis = 'redis://{down}'\n{STRIPE}{}allow_replays = true\n{}",
        route("path = '/b'", "stripe"),
        route("path = '/c'", "github")
    );
    let server = site.serve(&rest);
    let stripe = |path| serve::now_signed(countersign::schemes::Stripe, post(path, ""));
    let requests = [stripe("/a"), stripe("/b"), signed(GitHub, post("/c", ""))];
    assert_eq!(requests.map(|it| server.status(&it)), [503, 200, 200]);
    assert!(
        server
            .log()
            .contains("line 14: the scheme signs no time, so replays get in")
    );
}

#[test]
fn a_check_and_a_start_warn_of_lost_events_and_of_a_host_that_the_client_chooses() {
    let site = Site::new();
    let forward = "forward = 'http://127.0.0.1:1'\n";
    let trusting = format!("{forward}trust_forwarded = ['x-forwarded-proto']\n");
    for (settings, warning) in [
        (String::new(), "line 3: the route has no forward"),
        (forward.into(), ""),
        (
            trusting.clone(),
            "line 3: trust_forwarded with no allow_origin",
        ),
        (
            format!("{trusting}allow_origin = ['https://example.com']"),
            "",
        ),
        (format!("{trusting}origin = 'https://example.com'"), ""),
    ] {
        let start = "format = 1\nlisten = '127.0.0.1:0'\n";
        site.write("gateway.toml", format!("{start}{STRIPE}{settings}"));
        let ran = check(&site);
        assert_eq!(ran.code, 0);
        for log in [ran.err, Server::spawn(&mut site.command("")).log()] {
            assert!(
                log.contains(warning) && log.is_empty() == warning.is_empty(),
                "{log}"
            );
        }
    }
}

#[test]
fn a_file_reads_alike_as_windows_saves_it() {
    let site = Site::new();
    site.write("old", "an old one");
    site.configure(
        &(route("path = '/'", "github") + "secret_file = ['old']\nbody_timeout = 1_0.5"),
    );
    let text = std::fs::read_to_string(site.path("gateway.toml")).unwrap();
    let text = text.replace('\n', "\r\n");
    for saved in [format!("\u{feff}{text}").into_bytes(), utf16(&text)] {
        site.write("gateway.toml", saved);
        let server = Server::spawn(&mut site.command(""));
        let under = |key| signed_by(&Signer::new(GitHub, key).unwrap(), post("/", ""));
        assert_eq!(
            [SECRET, "an old one", "guess"].map(|key| server.status(&under(key))),
            [200, 200, 401]
        );
    }
}

#[test]
fn the_manual_shows_the_tested_examples() {
    let read = |path| std::fs::read_to_string(project_file(path)).unwrap();
    assert!(read("docs/gateway.md").contains(&read("examples/gateway/gateway.toml")));
    assert!(read("docs/deployment.md").contains(&read("examples/gateway/nginx.conf")));
}
