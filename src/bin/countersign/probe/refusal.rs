//! Which answers to a bad request show that the endpoint refused it.

use super::report::Fault;

/// What endpoints answer to a bad signature. A 409 is left out, since a handler that did run gives
/// it for a repeated create.
const USUAL: [u16; 7] = [400, 401, 402, 403, 404, 406, 422];

/// `None` for a refusal. `vendors_status` is what the scheme itself answers to this request.
pub fn fault(status: u16, vendors_status: u16, is_replay: bool) -> Option<Fault> {
    let is_refusal = USUAL.contains(&status)
        || status == vendors_status && (400..500).contains(&status)
        || status == 409 && is_replay;
    if is_refusal {
        return None;
    }
    let message = match status {
        300..400 => "a redirect is no refusal: answer a bad request with 401".into(),
        429 => {
            "a rate limit hides whether the request would be refused: lift it for the probe".into()
        }
        500.. => {
            "the endpoint fails in place of refusing, perhaps after the handler ran: answer a \
                  bad request with 401"
                .into()
        }
        other => format!("{other} may come from a handler that ran: answer a bad request with 401"),
    };
    Some(Fault::new("not_refused", message))
}
