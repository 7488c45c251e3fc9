//! Renames an id, unless that would change an answer.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::ids::{Mention, id_of};
use super::sites::keyed_strings;
use super::words::is_identifier;
use super::workspace::Unsaved;
use super::{OpenFiles, Workspace};
use crate::diagnostic::{Diagnostic, SourceFile, quoted};
use crate::limits::Limits;
use crate::package::checked;
use crate::package::read::{Role, gather};
use crate::{Package, Verdict};

/// Bytes of a file, and what takes their place.
type Replacement = (Range<usize>, String);

pub struct Rename {
    /// For each file, its replacements in order.
    pub edits: Vec<(Arc<SourceFile>, Vec<Replacement>)>,
    pub from: PathBuf,
    pub to: PathBuf,
}

impl Workspace {
    /// Renames the id at `offset` or, where no name stands there, the one that the file defines.
    pub fn rename(
        &self,
        file: &Arc<SourceFile>,
        offset: usize,
        new: &str,
        open: &OpenFiles,
    ) -> Result<Rename, String> {
        let role = self
            .role_at(file, offset)
            .filter(|_| self.mention_at(file, offset).is_some() || !is_on_a_name(file, offset))
            .ok_or("only the id of a qualifier, a variable or a list can be renamed")?;
        let path = self
            .roles
            .get(&role)
            .filter(|path| !path.starts_with(".."))
            .ok_or("this package does not define that id")?;
        if !new.starts_with(|first: char| first.is_ascii_alphanumeric())
            || !new.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte))
        {
            return Err("an id is made of letters, digits, `_` and `-`".into());
        }
        let from = self.whole_path(path);
        let to =
            self.whole_path(&format!("{}/{new}.toml", path.split('/').next().unwrap_or_default()));
        // Qualifiers and variables are both flags, and share one set of keys.
        let is_list = |role: &Role| matches!(role, Role::List(_));
        let is_rival = |other: &Role| is_list(other) == is_list(&role) && id_of(other) == Some(new);
        if to.exists() || self.roles.keys().any(is_rival) {
            return Err(format!("{} is taken", quoted(new)));
        }
        let (mentions, mut edits, mut after) =
            (self.references(file, offset, open), Vec::new(), open.clone());
        for group in mentions.chunk_by(|left, right| left.file.path == right.file.path) {
            let (file, replacements): (_, Vec<_>) =
                (&group[0].file, group.iter().map(|mention| mention.renamed(new)).collect());
            let mut text = file.text.clone();
            replacements
                .iter()
                .rev()
                .for_each(|(range, with)| text.replace_range(range.clone(), with));
            after.insert(self.whole_path(file.path.as_deref().unwrap_or_default()), text);
            edits.push((file.clone(), replacements));
        }
        let moved = after.remove(&from).or_else(|| Some(self.files(open).text(path)?.text.clone()));
        after.insert(to.clone(), moved.unwrap_or_default());
        let later = Unsaved { root: &self.root, open: &after, gone: Some(&from) };
        harm(&self.files(open), &later, &role, new)
            .map_or(Ok(Rename { edits, from: from.clone(), to }), Err)
    }
}

/// In a string, or on any word after the file's first.
fn is_on_a_name(file: &Arc<SourceFile>, offset: usize) -> bool {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let (before, after) = file.text.split_at(file.text.floor_char_boundary(offset));
    keyed_strings(file).iter().any(|site| site.written.contains(&offset))
        || ((after.starts_with(is_word) || before.ends_with(is_word))
            && !before.chars().all(is_word))
}

/// What the rename of `role` to `new` would do beyond that, if anything.
fn harm(before: &Unsaved<'_>, later: &Unsaved<'_>, role: &Role, new: &str) -> Option<String> {
    let (limits, old) = (&Limits::default(), id_of(role)?);
    let [(old_errors, _), (errors, layout)] = [before, later].map(|files| {
        let (checked, layout) = checked(files, limits, None);
        (checked.diagnostics.into_iter().filter(Diagnostic::is_error).collect::<Vec<_>>(), layout)
    });
    if let Some(path) = gather(later, limits, layout).files.get(role) {
        return Some(format!(
            "this overrides {path}, whose definition of {} would come back",
            quoted(old)
        ));
    }
    let is_new = |error: &&Diagnostic| {
        let message = error.message().replace(new, old);
        old_errors.iter().all(|known| known.message().replace(new, old) != message)
    };
    if let Some(error) = errors.iter().find(is_new) {
        return Some(format!(
            "this would break {}: {}",
            error.path().unwrap_or_default(),
            error.message()
        ));
    }
    let [before, later] = [before, later].map(|files| Package::from_store(files, limits).ok());
    let mut proofs = before?.prove_same(&later?).into_iter();
    let changed = proofs
        .find(|proof| proof.verdict() == Verdict::Refuted && ![old, new].contains(&proof.id()))?;
    Some(format!("this would change what {} gives", quoted(changed.id())))
}

impl Mention {
    fn renamed(&self, new: &str) -> Replacement {
        let dot = self.file.text[..self.range.start].trim_end().strip_suffix('.').map(str::len);
        match self.after_dot.zip(dot).filter(|_| !is_identifier(new)) {
            Some((quote, dot)) => (dot..self.range.end, format!("[{quote}{new}{quote}]")),
            None => (self.range.clone(), new.into()),
        }
    }
}
