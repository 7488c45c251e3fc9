//! The caller's data as slots: filled beforehand by the host or from JSON text, or loaded on demand.

mod cells;
mod guide;
mod guided_scan;
mod memo;
mod reader;
mod scan;
mod serialized;
mod stops;
mod tokens;

pub(crate) use cells::{Cells, Owned};
pub(crate) use guide::{Demands, Guide};
pub(crate) use memo::{AnswerSets, Answers, Memo, NEAR, Near};
pub(crate) use reader::{FarSlots, Input, Reader};
