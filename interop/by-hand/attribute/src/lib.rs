//! The attribute that the shared tests know as `runtime::test`.

use proc_macro::{Delimiter, Group, TokenStream, TokenTree};

/// Makes an `async fn` a test that is polled by hand. Its clock is always paused.
#[proc_macro_attribute]
pub fn by_hand(_options: TokenStream, function: TokenStream) -> TokenStream {
    let mut tokens: Vec<TokenTree> = function.into_iter().collect();
    let body = tokens.pop().expect("a function ends with its body");
    tokens.retain(|token| token.to_string() != "async");

    let code = |text: &str| text.parse::<TokenStream>().expect("it is Rust");
    let around = |delimiter, start: &str, inner: TokenTree| {
        let inside = code(start).into_iter().chain([inner]).collect();
        TokenTree::from(Group::new(delimiter, inside))
    };
    let argument = around(Delimiter::Parenthesis, "async", body);
    tokens.push(around(
        Delimiter::Brace,
        "crate::runtime::block_on",
        argument,
    ));
    code("#[test]").into_iter().chain(tokens).collect()
}
