//! Where the plain text of a JSON string stops: at a quote, a backslash or a control character.

use wide::i8x16;

/// A bit for each stop.
#[inline(always)]
pub(super) fn stops_in(sixteen: &[u8; 16]) -> u32 {
    let bytes: i8x16 = wide::bytemuck::cast(*sixteen);
    // Flipping these bits makes the quote and the controls the 33 greatest values.
    let quotes_and_controls = (bytes ^ i8x16::splat(0x7D)).simd_gt(i8x16::splat(0x5E));
    (quotes_and_controls | bytes.simd_eq(i8x16::splat(b'\\' as i8))).to_bitmask()
}

/// The bytes that one pass covers, besides those that a window at their end reaches into.
pub(super) const STRETCH: usize = 512;
const BLOCK: usize = 64;
const BLOCKS: usize = STRETCH / BLOCK + 2;

/// Holds the 64 bytes that a word of stops stands for, and a number after them.
pub(super) type Window = [u8; 96];

/// A stretch of the text, with a bit for each stop. Finding them all ahead keeps the search for one
/// string's end from waiting on that for the last.
pub(super) struct Stretch {
    /// Where it lies in the text.
    pub start: usize,
    bits: [[u8; BLOCK / 8]; BLOCKS],
    /// A copy, whose bounds need no test. A zero, which is no JSON, follows the text's end. What lies
    /// beyond that may be stale, but can only lead to an offset that the text does not have.
    bytes: [[u8; BLOCK]; BLOCKS],
}

impl Stretch {
    #[inline(always)]
    pub fn new() -> Self {
        Self { start: usize::MAX / 2, bits: [[0; _]; _], bytes: [[0; _]; _] }
    }

    /// Moves on if it does not hold that place in the text.
    #[inline(always)]
    pub fn offset_of(&mut self, text: &[u8], at: usize) -> usize {
        let offset = at.wrapping_sub(self.start);
        if offset < STRETCH {
            return offset;
        }
        std::hint::cold_path();
        self.cover(text, at);
        0
    }

    /// The bytes from an offset on. The offset must be under [`STRETCH`].
    #[inline(always)]
    pub fn window(&self, offset: usize) -> &Window {
        part(self.bytes.as_flattened(), offset)
    }

    /// The stops among some 56 of those bytes, lowest bit first.
    #[inline(always)]
    pub fn stops(&self, offset: usize) -> u64 {
        u64::from_le_bytes(*part(self.bits.as_flattened(), offset / 8)) >> (offset % 8)
    }

    /// The offset after the closing quote of a string whose text starts at `offset`. It misses one
    /// that has escapes or leaves the stretch.
    #[inline(always)]
    pub fn string_end(&self, mut offset: usize) -> Option<usize> {
        while offset < STRETCH {
            let stops = self.stops(offset);
            if stops != 0 {
                let length = stops.trailing_zeros() as usize;
                return (self.window(offset)[length] == b'"').then_some(offset + length + 1);
            }
            offset += 56;
        }
        None
    }

    #[inline(never)]
    fn cover(&mut self, text: &[u8], at: usize) {
        self.start = at;
        let text = text.get(at..).unwrap_or_default();
        let (blocks, rest) = text.as_chunks();
        for ((bits, copy), block) in self.bits.iter_mut().zip(&mut self.bytes).zip(blocks) {
            *copy = *block;
            note(bits, block);
        }
        let Some(bits) = self.bits.get_mut(blocks.len()) else { return };
        self.bytes[blocks.len()] = [0; BLOCK];
        let Some(last) = text.last_chunk::<BLOCK>() else {
            self.bytes[0][..rest.len()].copy_from_slice(rest);
            return note(bits, &self.bytes[0]);
        };
        // The last whole block's worth holds all that is left. A copy of any length would take a call.
        self.bytes.as_flattened_mut()[text.len() - BLOCK..][..BLOCK].copy_from_slice(last);
        let stops = last
            .as_chunks()
            .0
            .iter()
            .rev()
            .fold(0, |stops, sixteen| stops << 16 | u64::from(stops_in(sixteen)));
        *bits = (stops >> 1 >> (BLOCK - 1 - rest.len())).to_le_bytes();
    }
}

#[inline(always)]
fn note(bits: &mut [u8; BLOCK / 8], block: &[u8; BLOCK]) {
    for (place, sixteen) in bits.as_chunks_mut().0.iter_mut().zip(block.as_chunks().0) {
        *place = (stops_in(sixteen) as u16).to_le_bytes();
    }
}

/// `N` of the bytes. Callers keep `at` so small that the compiler sees them to be there.
#[inline(always)]
pub(super) fn part<const N: usize>(bytes: &[u8], at: usize) -> &[u8; N] {
    bytes[at..].first_chunk().unwrap_or(&[0; N])
}
