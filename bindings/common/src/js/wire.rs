//! Reads the bytes that `lib/encode.ts` writes. That file describes them.

use serde::{Serialize, Serializer};
use serde_json::Value as Json;
use wenn::unstable::put_in_slot;
use wenn::{SlotValue, Slots};

const NULL: u8 = 0;
const FALSE: u8 = 1;
const TRUE: u8 = 2;
const PRESENT: u8 = 3;
const KNOWN_KEY: u8 = 4;
const SMALL_INT: u8 = 5;
const INT: u8 = 6;
const UINT: u8 = 7;
const DOUBLE: u8 = 8;
const TEXT: u8 = 9;
const LIST: u8 = 10;
const END_OF_RUN: u32 = u32::MAX;

/// The value that starts at `at`.
#[derive(Clone, Copy)]
pub struct Wire<'a> {
    bytes: &'a [u8],
    at: usize,
    known_keys: &'a [String],
}

impl<'a> Wire<'a> {
    pub fn new(bytes: &'a [u8], known_keys: &'a [String]) -> Self {
        Self { bytes, at: 0, known_keys }
    }

    #[inline]
    fn take<const N: usize>(self, offset: usize) -> [u8; N] {
        self.bytes
            .get(self.at + offset..)
            .and_then(<[u8]>::first_chunk)
            .copied()
            .unwrap_or([u8::MAX; N])
    }

    #[inline]
    fn word(self, offset: usize) -> u32 {
        u32::from_le_bytes(self.take(offset))
    }

    /// The question and the mode that a bound function is given, and the slots after them.
    #[inline]
    pub fn opening(self) -> ([u32; 2], Self) {
        ([self.word(0), self.word(4)], Self { at: self.at + 8, ..self })
    }

    #[inline]
    fn tag(self) -> u8 {
        self.take::<1>(0)[0]
    }

    #[inline]
    fn following(self) -> Self {
        let length = match self.tag() {
            ..=PRESENT => 1,
            KNOWN_KEY | SMALL_INT => 5,
            INT | UINT | DOUBLE => 9,
            _ => 5 + self.word(1) as usize,
        };
        Self { at: self.at + length, ..self }
    }

    #[inline]
    fn text(self) -> &'a str {
        if self.tag() == KNOWN_KEY {
            return self.known_keys.get(self.word(1) as usize).map_or("", String::as_str);
        }
        self.bytes
            .get(self.at + 5..self.following().at)
            .and_then(|bytes| str::from_utf8(bytes).ok())
            .unwrap_or_default()
    }

    fn parts(self) -> impl Iterator<Item = Self> {
        let end = self.following().at.min(self.bytes.len());
        std::iter::successors(Some(Self { at: self.at + 5, ..self }), |part| Some(part.following()))
            .take_while(move |part| part.at < end)
    }

    pub fn to_json(self) -> Json {
        serde_json::to_value(self).unwrap_or_default()
    }

    /// Fills slots, and gives what follows them.
    #[inline]
    pub fn fill(self, slots: &mut Slots<'a>) -> Self {
        let mut rest = self.bytes.get(self.at..).unwrap_or_default();
        let at_start_of = |rest: &[u8]| Self { at: self.bytes.len() - rest.len(), ..self };
        while let Some((number, value)) = rest.split_first_chunk() {
            let number = u32::from_le_bytes(*number);
            rest = match *value {
                _ if number == END_OF_RUN => return at_start_of(value),
                [PRESENT, ref rest @ ..] => {
                    put_in_slot(slots, number, None);
                    rest
                }
                [TEXT, a, b, c, d, ref rest @ ..]
                    if let Some((text, rest)) =
                        rest.split_at_checked(u32::from_le_bytes([a, b, c, d]) as usize) =>
                {
                    put_in_slot(
                        slots,
                        number,
                        Some(str::from_utf8(text).unwrap_or_default().into()),
                    );
                    rest
                }
                [SMALL_INT, a, b, c, d, ref rest @ ..] => {
                    put_in_slot(slots, number, Some(i32::from_le_bytes([a, b, c, d]).into()));
                    rest
                }
                _ => {
                    let (value, rest) = at_start_of(value).other_value();
                    put_in_slot(slots, number, Some(value));
                    rest
                }
            };
        }
        at_start_of(&[])
    }

    /// With the bytes that follow it.
    #[inline(never)]
    fn other_value(self) -> (SlotValue<'a>, &'a [u8]) {
        let value = match self.tag() {
            tag @ (FALSE | TRUE) => (tag == TRUE).into(),
            DOUBLE => f64::from_le_bytes(self.take(1)).into(),
            _ => self.to_json().into(),
        };
        (value, self.bytes.get(self.following().at..).unwrap_or_default())
    }
}

impl Serialize for Wire<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.tag() {
            NULL | PRESENT => serializer.serialize_unit(),
            tag @ (FALSE | TRUE) => serializer.serialize_bool(tag == TRUE),
            SMALL_INT => serializer.serialize_i32(self.word(1) as i32),
            INT => serializer.serialize_i64(i64::from_le_bytes(self.take(1))),
            UINT => serializer.serialize_u64(u64::from_le_bytes(self.take(1))),
            DOUBLE => serializer.serialize_f64(f64::from_le_bytes(self.take(1))),
            TEXT | KNOWN_KEY => serializer.serialize_str(self.text()),
            LIST => serializer.collect_seq(self.parts()),
            _ => {
                let mut parts = self.parts();
                serializer
                    .collect_map(std::iter::from_fn(|| Some((parts.next()?.text(), parts.next()?))))
            }
        }
    }
}
