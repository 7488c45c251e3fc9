//! Finds the array at a JSON Pointer in each document of a stream, without holding the document.

use wenn::unstable::json_from_str;

use super::split::Nesting;

const MAX_KEY_BYTES: usize = 4096;

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// Before a value that lies on the way to the array.
    BeforeValue,
    InKey,
    /// In a member of an object whose key is another.
    InOtherMember,
    InItem(usize),
    AfterArray,
}

pub(super) struct Seeker {
    segments: Vec<String>,
    /// How many of them lead to where the search is.
    matched: usize,
    state: State,
    nesting: Nesting,
    key: Vec<u8>,
    has_found: bool,
}

impl Seeker {
    pub fn new(pointer: &str) -> Self {
        let segments =
            pointer.split('/').skip(1).map(|segment| segment.replace("~1", "/").replace("~0", "~"));
        let (state, nesting, key) = (State::BeforeValue, Nesting::default(), Vec::new());
        Self { segments: segments.collect(), matched: 0, state, nesting, key, has_found: false }
    }

    /// The offset after the array's opening bracket, if that is among these bytes. The caller reads the array,
    /// and goes on with what follows it.
    pub fn find(&mut self, bytes: &[u8]) -> Result<Option<usize>, &'static str> {
        for (at, byte) in bytes.iter().enumerate() {
            if self.state == State::AfterArray && self.nesting.depth == 0 {
                (self.state, self.matched) = (State::BeforeValue, 0);
            }
            match self.state {
                State::BeforeValue if byte.is_ascii_whitespace() => {}
                State::BeforeValue if self.matched == self.segments.len() => {
                    (self.state, self.has_found) = (State::AfterArray, true);
                    return if *byte == b'[' { Ok(Some(at + 1)) } else { Err("holds no array") };
                }
                _ => self.take(*byte).ok_or("leads nowhere")?,
            }
        }
        Ok(None)
    }

    /// Whether the stream may end here.
    pub fn is_complete(&self) -> bool {
        self.has_found && self.nesting.depth == 0
    }

    /// `None` if the byte shows that the pointer leads nowhere.
    fn take(&mut self, byte: u8) -> Option<()> {
        self.nesting.take(byte);
        let is_direct = self.nesting.depth == self.matched + 1 && !self.nesting.is_in_string;
        self.state = match (self.state, byte) {
            (State::AfterArray, _) => return Some(()),
            _ if self.nesting.depth <= self.matched => return None,
            (State::BeforeValue, b'{') => State::InKey,
            (State::BeforeValue, _) => self.item(0),
            (State::InItem(index), b',') if is_direct => self.item(index + 1),
            (State::InOtherMember, b',') if is_direct => State::InKey,
            (State::InKey, b':') if is_direct => {
                let key =
                    json_from_str(&String::from_utf8_lossy(&std::mem::take(&mut self.key))).ok();
                self.entered(
                    key.is_some_and(|key| key == *self.segments[self.matched]),
                    State::InOtherMember,
                )
            }
            (state, _) => {
                self.key.extend(
                    (state == State::InKey && self.key.len() < MAX_KEY_BYTES).then_some(byte),
                );
                state
            }
        };
        Some(())
    }

    fn item(&mut self, index: usize) -> State {
        self.entered(self.segments[self.matched] == index.to_string(), State::InItem(index))
    }

    fn entered(&mut self, is_on_the_way: bool, otherwise: State) -> State {
        self.matched += usize::from(is_on_the_way);
        if is_on_the_way { State::BeforeValue } else { otherwise }
    }
}
