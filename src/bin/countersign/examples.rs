//! The examples that end each subcommand's `--help`. The tests run every one.

pub const VERIFY: &str = "\
Examples:
  countersign verify --scheme stripe --secret-env SECRET request.http
  countersign verify --scheme stripe --secret-file secret.txt --now 1740000000 --json saved.http";

pub const EXPLAIN: &str = "\
Examples:
  countersign explain --scheme stripe --secret-env SECRET request.http
  countersign explain --secret-env SECRET --now 1740000000 saved.http";

pub const SIGN: &str = r#"Examples:
  countersign sign --scheme starship --secret-env SECRET '/orders?x=1'
  countersign sign --scheme stripe --secret-env SECRET --curl -d '{"id":1}' http://127.0.0.1:3000/hook
  countersign sign --scheme stripe --secret-env SECRET --headers-only -d '{"id":1}' /hook > headers.txt"#;

pub const SEND: &str = r#"Exit status: 0 for a 2xx answer, 1 for any other, 2 for wrong use or no answer.

Examples:
  countersign send --scheme stripe --secret-env SECRET --to http://127.0.0.1:3000/hook
  countersign send --scheme stripe --secret-env SECRET --to http://127.0.0.1:3000/hook --event checkout.session.completed
  countersign send --scheme stripe --secret-env SECRET --to http://127.0.0.1:3000/hook -d '{"id":1}'
  countersign send --scheme stripe --secret-env SECRET --to http://127.0.0.1:3000/hook saved.http"#;

pub const SECRET: &str = "\
Examples:
  countersign secret --scheme standard-webhooks";

pub const CANONICAL: &str = "\
Examples:
  countersign canonical --scheme stripe request.http
  countersign canonical --scheme starship --now 1740000000 -X DELETE /orders/7";

pub const SCHEMES: &str = "\
Examples:
  countersign schemes
  countersign schemes stripe
  countersign schemes acme --scheme-file acme.toml --json";

pub const VECTORS: &str = "\
Examples:
  countersign vectors vectors/github.json";

pub const CONFORM: &str = "\
To test a running app that has this secret, with no adapter:
  countersign conform --scheme stripe --secret-env SECRET --url http://127.0.0.1:3000/hook

Examples:
  countersign conform --scheme starship-webhook -- python3 adapter.py
  countersign conform --scheme starship-webhook --seed 7 --save findings.json -- python3 adapter.py";

pub const SERVE: &str = "\
Examples:
  countersign serve --scheme stripe --secret-env SECRET --listen 127.0.0.1:8080 --forward http://127.0.0.1:3000
  countersign serve --config gateway.toml --check";

pub const REDELIVER: &str = "\
Exit status: 0 if every request was dealt with, 1 if any is still kept, 2 for wrong use.

Examples:
  countersign redeliver --config gateway.toml --dry-run
  countersign redeliver --config gateway.toml";

pub const SQL: &str = "\
Examples:
  countersign sql postgres";

pub const PROBE: &str = r#"Examples:
  countersign probe --scheme stripe --secret-env SECRET http://127.0.0.1:3000/hook
  countersign probe --scheme stripe --secret-env SECRET -d '{"id":1}' http://127.0.0.1:3000/hook"#;

pub const COMPLETIONS: &str = "\
Examples:
  countersign completions bash > ~/.local/share/bash-completion/completions/countersign
  countersign completions fish > ~/.config/fish/completions/countersign.fish";
