//! Notes what each node gave, in a run of code that was compiled to be explained.

use std::collections::HashMap;

use crate::builtins::Settings;
use crate::bytecode::Op;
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
    pub bucket_slot: Option<u16>,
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
    nodes: HashMap<usize, Recorded>,
    open: Vec<usize>,
}

impl Recorder {
    /// `None` if the node was skipped.
    pub fn get(&self, node: usize) -> Option<&Recorded> {
        self.nodes.get(&node)
    }

    pub(super) fn note(&mut self, op: &Op, stack: &[Val<'_>], settings: &Settings) {
        match (op, stack) {
            (Op::Enter(node), _) => {
                self.nodes.entry(*node).or_default();
                self.open.push(*node);
            }
            (Op::Leave(node), [.., value]) => {
                self.nodes.entry(*node).or_default().value = Some(Recorded::shortened(*value));
                while self.open.pop().is_some_and(|open| open != *node) {}
            }
            (Op::NoteBucket(node), [.., value, Val::Str(salt), _, _]) => {
                let slot = settings.bucket_hash.slot(
                    salt,
                    *value,
                    &Arena::new(settings.limits.built_bytes),
                );
                self.nodes.entry(*node).or_default().bucket_slot = slot.ok();
            }
            _ => {}
        }
    }

    pub(super) fn note_failure(&mut self, error: Error) {
        if let Some(node) = self.open.last() {
            self.nodes.entry(*node).or_default().error.get_or_insert(error);
        }
    }
}
