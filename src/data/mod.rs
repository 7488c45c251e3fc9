//! The caller's data as slots: filled beforehand by the host or from JSON text, or loaded on demand.

mod cells;
mod guide;
mod guided_scan;
mod memo;
mod reader;
mod scan;
mod seldom;
mod serialized;
mod skim;
mod stops;
mod tokens;
mod words;

pub(crate) use cells::{Cells, Owned};
pub(crate) use guide::{Demands, Guide};
pub(crate) use memo::{AnswerSets, Answers, Memo, Near};
pub(crate) use reader::{FarSlots, Input, Reader};
pub(crate) use scan::ListRoom;
pub(crate) use seldom::Seldom;
