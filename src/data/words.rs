//! Takes the usual short tokens of JSON text a word at a time. Each step may miss a valid token, and
//! none looks at what follows it.

use std::hint::select_unpredictable;
use std::num::NonZero;

use super::stops::{Window, part};

/// A one in each byte.
const EACH: u64 = u64::MAX / 255;

/// The length of `true` or `false`. It takes no branch on which of the two it is.
#[inline(always)]
pub(super) fn boolean(bytes: &[u8; 8]) -> Option<usize> {
    let is_false = bytes[0] == b'f';
    let found = u32::from_le_bytes(*part(bytes, is_false.into()));
    let expected =
        select_unpredictable(is_false, u32::from_le_bytes(*b"alse"), u32::from_le_bytes(*b"true"));
    (found == expected).then_some(4 + usize::from(is_false))
}

/// The length of a run of under eight digits. It takes no branch on that length.
#[inline(always)]
fn digits(bytes: &[u8; 8]) -> Option<usize> {
    let digits = u64::from_le_bytes(*bytes) ^ (EACH * u64::from(b'0'));
    let others = (digits | digits.wrapping_add(EACH * (0x80 - 10))) & (EACH * 0x80);
    Some(NonZero::new(others)?.trailing_zeros() as usize / 8)
}

/// The same, if they make a number from 1 to 9,999,999.
#[inline(always)]
pub(super) fn few_digits(bytes: &[u8; 8]) -> Option<usize> {
    if (1..10).contains(&(u64::from_le_bytes(*bytes) as u8 ^ b'0')) { digits(bytes) } else { None }
}

/// The number that [`few_digits`] make.
#[inline(always)]
pub(super) fn value_of_digits(bytes: &[u8; 8], length: usize) -> i64 {
    // Neighbours are joined into numbers of two digits, then of four, then of eight.
    let digits = (u64::from_le_bytes(*bytes) & (EACH * 15)).wrapping_shl(64 - 8 * length as u32);
    let twos = digits.wrapping_mul(10 << 8 | 1) >> 8 & 0x00FF_00FF_00FF_00FF;
    let fours = twos.wrapping_mul(100 << 16 | 1) >> 16 & 0x0000_FFFF_0000_FFFF;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32) as i64
}

/// The offset of the first stop.
#[inline(always)]
pub(super) fn first(stops: u64) -> usize {
    stops.trailing_zeros() as usize
}

/// All stops but the first.
#[inline(always)]
pub(super) fn later(stops: u64) -> u64 {
    stops & stops.wrapping_sub(1)
}

/// Four bytes, which take one test.
#[derive(Clone, Copy)]
pub(super) struct Word(u32);

impl Word {
    #[inline(always)]
    pub fn at(bytes: &[u8], at: usize) -> Self {
        Self(u32::from_le_bytes(*part(bytes, at)))
    }

    #[inline(always)]
    pub fn byte(self, index: u32) -> u8 {
        (self.0 >> (8 * index)) as u8
    }

    #[inline(always)]
    pub fn starts_with<const N: usize>(self, start: &[u8; N]) -> bool {
        let mut bytes = [0; 4];
        bytes[..N].copy_from_slice(start);
        self.0 & u32::MAX >> (32 - 8 * N) == u32::from_le_bytes(bytes)
    }
}

/// The end of a list of strings that has no space. `stops` are those after `bracket`.
#[inline(always)]
pub(super) fn texts_end(window: &Window, bracket: usize, mut stops: u64) -> Option<usize> {
    Word::at(window, bracket).starts_with(b"[\"").then_some(())?;
    loop {
        stops = later(stops);
        let last = (stops != 0).then(|| first(stops))?;
        let after = Word::at(window, last);
        if !after.starts_with(b"\",\"") {
            return after.starts_with(b"\"]").then_some(last + 2);
        }
        stops = later(stops);
    }
}

/// The length of a short number such as `0` or `1.5`. `whole` is what [`few_digits`] found.
#[inline(always)]
pub(super) fn short_number(bytes: &[u8; 16], whole: Option<usize>) -> Option<usize> {
    let whole = match bytes[0] {
        b'0' => 1,
        b'1'..=b'9' => whole? % 8,
        _ => return None,
    };
    if bytes[whole] != b'.' {
        return Some(whole);
    }
    let decimals = digits(part(bytes, whole + 1)).filter(|decimals| *decimals > 0)?;
    Some(whole + 1 + decimals)
}
