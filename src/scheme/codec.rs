//! Hex and base64 for signatures and digests, without a branch on any digit.
//!
//! On inputs this short the `hex` and `base64` crates cost more than the HMAC of a small body. The
//! tests hold these functions to those crates.

/// For each of a group's four places, what each digit adds to its three bytes, lowest first.
type Values = [[u32; 256]; 4];

const INVALID: u32 = 1 << 24;
static BASE64: Values = values(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/");
static BASE64_URL: Values = values(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_");

const fn values(mut alphabet: &[u8]) -> Values {
    let mut values = [[INVALID; 256]; 4];
    while let [earlier @ .., digit] = alphabet {
        let (digit, value) = (*digit as usize, earlier.len() as u32);
        values[0][digit] = (value << 26).swap_bytes();
        values[1][digit] = (value << 20).swap_bytes();
        values[2][digit] = (value << 14).swap_bytes();
        values[3][digit] = (value << 8).swap_bytes();
        alphabet = earlier;
    }
    values
}

#[inline]
pub(super) fn encode_hex(digest: &[u8; 32]) -> [u8; 64] {
    let mut text = [0; 64];
    for (pair, byte) in text.as_chunks_mut().0.iter_mut().zip(digest) {
        *pair = [byte >> 4, byte & 15].map(|value| value + if value < 10 { b'0' } else { b'a' - 10 });
    }
    text
}

/// Each decoder returns how many bytes it wrote.
pub(super) fn decode_hex(text: &[u8], out: &mut [u8]) -> Option<usize> {
    let (pairs, []) = text.as_chunks::<2>() else { return None };
    let (blocks, rest) = pairs.as_chunks::<16>();
    let (out_blocks, out_rest) = out.get_mut(..pairs.len())?.as_chunks_mut::<16>();
    let mut is_valid = rest.is_empty() || decode_pairs(rest, out_rest);
    for (block, out_block) in blocks.iter().zip(out_blocks) {
        is_valid &= decode_pairs(block, out_block);
    }
    is_valid.then_some(pairs.len())
}

/// Arithmetic in place of a table, so that a block of known length vectorises.
#[inline(always)]
fn decode_pairs(pairs: &[[u8; 2]], out: &mut [u8]) -> bool {
    for (byte, pair) in out.iter_mut().zip(pairs) {
        let digits = u16::from_le_bytes(*pair);
        let values = (digits & 0x0f0f) + (digits >> 6 & 0x0101) * 9;
        *byte = (values << 4).wrapping_add(values >> 8) as u8;
    }
    let is_digit = |byte: u8| (byte.wrapping_sub(b'0') < 10) | ((byte | 0x20).wrapping_sub(b'a') < 6);
    pairs.as_flattened().iter().fold(true, |all, &byte| all & is_digit(byte))
}

#[inline]
pub(super) fn decode_base64(text: &[u8], out: &mut [u8]) -> Option<usize> {
    // Nearly every signature is a SHA-256, and a loop of known length is unrolled.
    if let Ok([unpadded @ .., b'=']) = <&[u8; 44]>::try_from(text)
        && unpadded[42] != b'='
    {
        return decode_unpadded(unpadded, &BASE64, out);
    }
    let unpadded = text.strip_suffix(b"==").or(text.strip_suffix(b"=")).unwrap_or(text);
    decode_unpadded(unpadded, &BASE64, out).filter(|_| text.len().is_multiple_of(4))
}

pub(super) fn decode_base64_url(text: &[u8], out: &mut [u8]) -> Option<usize> {
    decode_unpadded(text, &BASE64_URL, out)
}

/// Spare bits must be zero, so that a signature has one spelling.
#[inline(always)]
fn decode_unpadded(text: &[u8], values: &Values, out: &mut [u8]) -> Option<usize> {
    let value = |place: usize, digit: u8| values[place][usize::from(digit)];
    let (groups, rest) = text.as_chunks::<4>();
    let out = out.get_mut(..text.len() * 3 / 4)?;
    let (triples, last) = out.as_chunks_mut::<3>();
    let mut seen = 0;
    for (triple, &[a, b, c, d]) in triples.iter_mut().zip(groups) {
        let bytes = value(0, a) | value(1, b) | value(2, c) | value(3, d);
        [triple[0], triple[1], triple[2], _] = bytes.to_le_bytes();
        seen |= bytes;
    }
    let stray = match (rest, last) {
        ([], _) => 0,
        (&[a, b], [first]) => {
            let bytes = value(0, a) | value(1, b);
            *first = bytes as u8;
            bytes >> 8
        }
        (&[a, b, c], [first, second]) => {
            let bytes = value(0, a) | value(1, b) | value(2, c);
            [*first, *second, _, _] = bytes.to_le_bytes();
            bytes >> 16
        }
        _ => return None,
    };
    (seen < INVALID && stray == 0).then_some(out.len())
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use base64::{
        Engine,
        engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD},
    };

    use super::*;

    type Decode = fn(&[u8], &mut [u8]) -> Option<usize>;

    /// Every length, with every byte in turn at each end and in the middle, and with each end cut.
    fn agrees(ours: Decode, encode: fn(&[u8]) -> alloc::string::String, theirs: fn(&[u8]) -> Option<Vec<u8>>) {
        let check = |text: &[u8]| {
            let mut out = [0; 72];
            let decoded = ours(text, &mut out).map(|length| out[..length].to_vec());
            assert_eq!(decoded, theirs(text).filter(|bytes| bytes.len() <= 72), "{}", text.escape_ascii());
        };
        for length in 0..75u8 {
            let text = encode(&(0..length).map(|byte| byte.wrapping_mul(167)).collect::<Vec<_>>()).into_bytes();
            for at in (0..text.len()).filter(|&at| at < 4 || at + 5 > text.len() || at == text.len() / 2) {
                check(&text[..at]);
                (0..=255).for_each(|byte| check(&[&text[..at], &[byte], &text[at + 1..]].concat()));
            }
        }
    }

    #[test]
    fn decoders_agree_with_the_crates() {
        agrees(decode_hex, |bytes| hex::encode(bytes), |text| hex::decode(text).ok());
        agrees(decode_base64, |bytes| STANDARD.encode(bytes), |text| STANDARD.decode(text).ok());
        agrees(decode_base64_url, |bytes| URL_SAFE_NO_PAD.encode(bytes), |text| URL_SAFE_NO_PAD.decode(text).ok());
    }

    #[test]
    fn the_encoder_agrees_with_the_crate() {
        for start in (0..=224).step_by(32) {
            let digest = core::array::from_fn(|index| start + index as u8);
            assert_eq!(encode_hex(&digest), hex::encode(digest).as_bytes());
        }
    }
}
