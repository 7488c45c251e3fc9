//! Notes what each node gave, in a run of code that was compiled to be explained.

use std::collections::BTreeMap;

use crate::builtins::Settings;
use crate::bytecode::Event;
use crate::diagnostic::Error;
use crate::value::{Arena, Val, Value, preview};

/// A larger value is recorded as the text of its start.
const MAX_RECORDED_BYTES: usize = 4096;

/// What is known of a node that started to run.
#[derive(Default)]
pub(crate) struct Recorded {
    /// `None` if it failed.
    pub value: Option<Value>,
    /// Set where the failure arose, and not on the nodes that it passed through.
    pub error: Option<Error>,
    pub bucket: Option<u16>,
    /// For a comprehension: how many items it has started on, and the last of them.
    pub item: Option<(i64, Value)>,
}

impl Recorded {
    pub fn shortened(value: Val<'_>) -> Value {
        Arena::new(MAX_RECORDED_BYTES)
            .to_owned(value)
            .unwrap_or_else(|_| Value::String(preview(value, 200)))
    }
}

#[derive(Default)]
pub(crate) struct Recorder {
    nodes: BTreeMap<u32, Recorded>,
    open: Vec<u32>,
}

impl Recorder {
    /// `None` if the node was skipped.
    pub fn get(&self, node: u32) -> Option<&Recorded> {
        self.nodes.get(&node)
    }

    pub(super) fn note(
        &mut self,
        event: Event,
        node: u32,
        operands: &[Val<'_>],
        settings: &Settings,
    ) {
        let recorded = self.nodes.entry(node).or_default();
        match (event, operands) {
            (Event::Enter, _) => self.open.push(node),
            (Event::Leave, [value]) => {
                recorded.value = Some(Recorded::shortened(*value));
                while self.open.pop().is_some_and(|open| open != node) {}
            }
            (Event::Item { first, end }, [Val::Int(count), item]) => {
                recorded.item = Some((*count, Recorded::shortened(*item)));
                self.nodes.extract_if(first..end, |_, _| true).for_each(drop);
                while self.open.pop_if(|open| (first..end).contains(open)).is_some() {}
            }
            (Event::Bucket, [value, Val::Str(salt)]) => {
                let arena = Arena::new(settings.limits.built_bytes);
                recorded.bucket = settings.bucket_hash.bucket(salt, *value, &arena).ok();
            }
            _ => {}
        }
    }

    pub(super) fn note_error(&mut self, error: Error) {
        if let Some(node) = self.open.last() {
            self.nodes.entry(*node).or_default().error.get_or_insert(error);
        }
    }
}
