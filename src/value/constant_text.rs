//! Equality with a constant string, compiled for the string's length.

/// A string of `N` to twice `N` bytes, as two words that may overlap.
#[derive(Clone, Copy)]
pub(crate) struct ShortText<const N: usize> {
    head: [u8; N],
    tail: [u8; N],
    length: usize,
}

impl<const N: usize> ShortText<N> {
    pub fn new(text: &str) -> Option<Self> {
        let (bytes, length) = (text.as_bytes(), text.len());
        let (head, tail) = (*bytes.first_chunk()?, *bytes.last_chunk()?);
        (length <= 2 * N).then_some(Self { head, tail, length })
    }

    /// It does not branch on the exact length, which is hard to predict.
    #[inline(always)]
    pub fn equals(&self, bytes: &[u8]) -> bool {
        bytes.len() >= N
            && (bytes.len() == self.length)
                & (bytes[..N] == self.head)
                & (bytes[bytes.len() - N..] == self.tail)
    }
}

/// Compiles `$body` once for each class of length, with `$equals` as a closure that tells whether some
/// bytes are those of the text.
macro_rules! with_constant_text {
    ($text:expr, |$equals:ident| $body:expr) => {
        with_constant_text!($text, |$equals| $body, 2, 4, 8)
    };
    ($text:expr, |$equals:ident| $body:expr, $($word:literal),*) => {
        match $text {
            $(text if let Some(short) = $crate::value::ShortText::<$word>::new(text) => {
                let $equals = move |bytes: &[u8]| short.equals(bytes);
                $body
            })*
            text => {
                let text = Box::<[u8]>::from(text.as_bytes());
                let $equals = move |bytes: &[u8]| *bytes == *text;
                $body
            }
        }
    };
}
pub(crate) use with_constant_text;
