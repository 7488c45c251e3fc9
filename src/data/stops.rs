//! Where the plain text of a JSON string stops: at a quote, a backslash or a control character.

use wide::u8x16;

/// A bit for each stop.
#[inline(always)]
pub(super) fn stops_in(sixteen: &[u8; 16]) -> u32 {
    let bytes = u8x16::from_array(*sixteen);
    // Flipping bit 1 puts the quote right after the control characters, so one test finds both.
    let flipped = bytes ^ u8x16::splat(2);
    (flipped.min(u8x16::splat(0x20)).simd_eq(flipped) | bytes.simd_eq(u8x16::splat(b'\\')))
        .to_bitmask()
}

/// The bytes that one pass covers, besides those that a word read at their end reaches into.
const STRETCH: usize = 512;

/// A bit for each stop in a stretch of the text. Finding them all ahead keeps the search for one
/// string's end from waiting on that for the last.
pub(super) struct Stops {
    start: usize,
    bits: [u8; STRETCH / 8 + 8],
}

impl Stops {
    #[inline(always)]
    pub fn new() -> Self {
        Self { start: usize::MAX / 2, bits: [0; STRETCH / 8 + 8] }
    }

    /// The stops among some 56 bytes from `at` on, lowest bit first. Past the text's end, a bit
    /// means nothing. A text of under sixteen bytes seems to have none.
    #[inline(always)]
    pub fn from(&mut self, text: &[u8], at: usize) -> u64 {
        let mut offset = at.wrapping_sub(self.start);
        if offset >= STRETCH {
            self.cover(text, at);
            offset = 0;
        }
        self.bits[offset / 8..]
            .first_chunk()
            .map_or(0, |word| u64::from_le_bytes(*word) >> (offset % 8))
    }

    #[cold]
    #[inline(never)]
    fn cover(&mut self, text: &[u8], at: usize) {
        self.start = at;
        let ((whole, rest), places) =
            (text.get(at..).unwrap_or_default().as_chunks(), self.bits.as_chunks_mut().0);
        for (place, sixteen) in places.iter_mut().zip(whole) {
            *place = (stops_in(sixteen) as u16).to_le_bytes();
        }
        if let Some(place) = places.get_mut(whole.len()) {
            let last = text.last_chunk().map_or(0, |last| stops_in(last) >> (16 - rest.len()));
            *place = (last as u16).to_le_bytes();
        }
    }
}
