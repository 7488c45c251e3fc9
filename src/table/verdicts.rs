//! What a clause gives for each row, as one byte.
//!
//! With an error between false and true, `&&` is the minimum and `||` the maximum, which is CEL's
//! logic in loops that vectorise. A `wanted` mask has a 1 for each row whose verdict counts, and else 0.

pub(crate) const FALSE: u8 = 0;
pub(crate) const ERROR: u8 = 1;
pub(crate) const TRUE: u8 = 2;

/// `None` is an error.
#[inline]
pub(crate) fn verdict(answer: Option<bool>) -> u8 {
    answer.map_or(ERROR, |answer| u8::from(answer) * TRUE)
}

/// Packs one bit of each byte, 64 at a time, so that no branch depends on a single row.
fn bitmap_of_bit(bytes: &[u8], bit: u32) -> Vec<u64> {
    const LOWEST_BITS: u64 = 0x0101_0101_0101_0101;
    const GATHER_ONE_BIT_A_BYTE: u64 = 0x0102_0408_1020_4080;
    let (blocks, rest) = bytes.as_chunks::<64>();
    let bitmap_of = |block: &[u8; 64]| {
        let eights = block.as_chunks::<8>().0.iter().map(|eight| {
            (u64::from_le_bytes(*eight) >> bit & LOWEST_BITS).wrapping_mul(GATHER_ONE_BIT_A_BYTE)
                >> 56
        });
        eights.enumerate().fold(0, |bitmap, (index, eight)| bitmap | eight << (8 * index))
    };
    let mut last = [0; 64];
    last[..rest.len()].copy_from_slice(rest);
    blocks.iter().chain([&last]).map(bitmap_of).collect()
}

fn set_bits(bitmaps: Vec<u64>) -> Vec<u32> {
    let mut rows =
        Vec::with_capacity(bitmaps.iter().map(|bitmap| bitmap.count_ones() as usize).sum());
    for (block, mut bitmap) in bitmaps.into_iter().enumerate() {
        rows.extend((0..bitmap.count_ones()).map(|_| {
            let row = block as u32 * 64 + bitmap.trailing_zeros();
            bitmap &= bitmap - 1;
            row
        }));
    }
    rows
}

pub(crate) fn matching_rows(verdicts: &[u8]) -> Vec<u32> {
    set_bits(matching_bitmap(verdicts))
}

pub(crate) fn matching_bitmap(verdicts: &[u8]) -> Vec<u64> {
    bitmap_of_bit(verdicts, TRUE.ilog2())
}

pub(crate) fn failing_rows(verdicts: &[u8]) -> impl Iterator<Item = u32> {
    memchr::memchr_iter(ERROR, verdicts).map(|row| row as u32)
}

/// Asks `on_row` about the wanted rows alone.
#[inline]
pub(crate) fn each_wanted(wanted: &[u8], mut on_row: impl FnMut(usize) -> u8) -> Vec<u8> {
    let mut verdicts = vec![FALSE; wanted.len()];
    for row in set_bits(bitmap_of_bit(wanted, 0)) {
        verdicts[row as usize] = on_row(row as usize);
    }
    verdicts
}
