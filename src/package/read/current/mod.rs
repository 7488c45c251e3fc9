//! rototo's current layout: ids with folders in them, markers, several bases, and governance.

mod compose;
mod governance;
mod governance_lint;
mod paths;

pub(super) use compose::compose;
pub(super) use governance::Governance;
pub(super) use governance_lint::check_governance;
pub(super) use paths::FOLDERS;
