//! The entries of one catalog, kept as JSON text. A tree is built only for an entry that is asked for.

use super::sheet::Sheet;
use crate::input::json_from_str;
use crate::value::Json;

#[derive(Debug, Default)]
pub(crate) struct Entries {
    files: Vec<EntryFile>,
    /// All ids, end to end.
    ids: String,
    rows: Vec<Row>,
    /// The `id` on a line names its entry, and is no field of it.
    pub hides_ids_of_lines: bool,
}

/// A file of JSON Lines as it is, a CSV file as JSON Lines, or the JSON of one TOML file.
#[derive(Debug)]
pub(crate) struct EntryFile {
    pub path: Box<str>,
    pub text: Box<str>,
    pub is_lines: bool,
    pub sheet: Option<Box<Sheet>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    id_start: usize,
    id_length: u32,
    file: u32,
    start: u32,
    length: u32,
}

/// One entry of a catalog.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'e> {
    pub id: &'e str,
    /// `null` if its file does not parse.
    pub text: &'e str,
    pub file: &'e EntryFile,
    /// Where `text` starts in the file's text.
    pub start: usize,
    pub hides_id: bool,
}

impl Entry<'_> {
    /// The entry as it is written.
    pub fn json(&self) -> Json {
        let mut json = json_from_str(self.text).unwrap_or_default();
        if let Some(members) = json.as_object_mut().filter(|_| self.hides_id) {
            members.remove("id");
        }
        json
    }

    pub fn json_with_id(&self) -> Json {
        with_id(self.json(), self.id)
    }

    pub fn is_readable(&self) -> bool {
        self.text != "null"
    }
}

/// Adds the `id` that a query sees.
#[doc(hidden)]
pub fn with_id(mut entry: Json, id: &str) -> Json {
    if let Json::Object(members) = &mut entry {
        members.insert("id".into(), id.into());
    }
    entry
}

impl Entries {
    pub fn push(&mut self, id: &str, path: &str, text: String) {
        self.push_line(id, 0, text.len());
        self.end_file(EntryFile {
            path: path.into(),
            text: text.into(),
            is_lines: false,
            sheet: None,
        });
    }

    /// Adds an entry of the file that [`end_file`](Self::end_file) will be given next.
    pub fn push_line(&mut self, id: &str, start: usize, length: usize) {
        let (id_start, id_length, file) =
            (self.ids.len(), id.len() as u32, self.files.len() as u32);
        self.rows.push(Row {
            id_start,
            id_length,
            file,
            start: start as u32,
            length: length as u32,
        });
        self.ids.push_str(id);
    }

    pub fn end_file(&mut self, file: EntryFile) {
        self.files.push(file);
    }

    /// Sorts by id. Of two entries with one id, `prefers_later` says which stays.
    pub fn sort(&mut self, mut prefers_later: impl FnMut(Entry<'_>, Entry<'_>) -> bool) {
        let mut rows = std::mem::take(&mut self.rows);
        rows.sort_by(|left, right| self.id_of(left).cmp(self.id_of(right)));
        rows.dedup_by(|later, kept| {
            let is_repeat = self.id_of(later) == self.id_of(kept);
            if is_repeat && prefers_later(self.entry(kept), self.entry(later)) {
                *kept = *later;
            }
            is_repeat
        });
        rows.shrink_to_fit();
        self.rows = rows;
    }

    fn id_of(&self, row: &Row) -> &str {
        &self.ids[row.id_start..][..row.id_length as usize]
    }

    #[inline]
    fn entry(&self, row: &Row) -> Entry<'_> {
        let (file, start) = (&self.files[row.file as usize], row.start as usize);
        let hides_id = file.is_lines && self.hides_ids_of_lines;
        Entry {
            id: self.id_of(row),
            text: &file.text[start..][..row.length as usize],
            file,
            start,
            hides_id,
        }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn get(&self, row: usize) -> Entry<'_> {
        self.entry(&self.rows[row])
    }

    pub fn id(&self, row: usize) -> &str {
        self.id_of(&self.rows[row])
    }

    pub fn find(&self, id: &str) -> Option<Entry<'_>> {
        self.rows.binary_search_by(|row| self.id_of(row).cmp(id)).ok().map(|row| self.get(row))
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Entry<'_>> + Clone {
        self.rows.iter().map(|row| self.entry(row))
    }
}
