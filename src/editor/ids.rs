//! Where an id is defined and used.

use std::ops::Range;
use std::sync::Arc;

use super::sites::keyed_strings;
use super::words::{chains, is_identifier, keys_of, words};
use super::{OpenFiles, Site, Workspace};
use crate::diagnostic::SourceFile;
use crate::input::span_of_pointer;
use crate::package::read::{Files, Role};

/// One use of an id.
pub struct Mention {
    pub file: Arc<SourceFile>,
    /// The id alone, without quotes.
    pub range: Range<usize>,
    role: Role,
    /// For an id after a dot: the quote to use if it must go into brackets.
    pub(super) after_dot: Option<char>,
}

pub(super) fn id_of(role: &Role) -> Option<&str> {
    if let Role::Qualifier(id) | Role::Variable(id) | Role::List(id) = role {
        Some(id)
    } else {
        None
    }
}

fn in_expression(site: &Site) -> Vec<Mention> {
    let each = chains(&words(site.text())).into_iter().filter_map(|chain| {
        let (role, at) = match keys_of(&chain.links).as_slice() {
            ["env", "qualifier", id, ..] => (Role::Qualifier((*id).into()), 2),
            ["variables", id, ..] => (Role::Variable((*id).into()), 1),
            ["lists", id, ..] => (Role::List((*id).into()), 1),
            _ => return None,
        };
        let Range { start, end } = chain.links[at].range;
        let written = &site.text()[start..end];
        let start = start + written.find(id_of(&role)?)?;
        let range = site.in_file(start..start + id_of(&role)?.len());
        let after_dot = is_identifier(written).then(|| site.inner_quote());
        Some(Mention { file: site.snippet.file.clone(), range, role, after_dot })
    });
    each.collect()
}

/// Predicates and conditions name qualifiers outside any expression.
fn in_field(site: &Site) -> Option<Mention> {
    let text = site.text();
    let id = match site.key.as_str() {
        "attribute" => text.strip_prefix("qualifier.")?,
        "qualifier" => text,
        _ => return None,
    };
    let role = Role::Qualifier(id.into());
    Some(Mention {
        file: site.snippet.file.clone(),
        range: site.in_file(text.len() - id.len()..text.len()),
        role,
        after_dot: None,
    })
}

/// The package's own cases name what they resolve, at the top level of each line.
fn in_cases(file: &Arc<SourceFile>) -> Vec<Mention> {
    let mut next_line = 0;
    let each = file.text.split_inclusive('\n').filter_map(|line| {
        let line_start = next_line;
        next_line += line.len();
        let case: serde_json::Value = serde_json::from_str(line).ok()?;
        let (pointer, role) = match (case["variable"].as_str(), case["qualifier"].as_str()) {
            (Some(id), _) => ("/variable", Role::Variable(id.into())),
            (_, id) => ("/qualifier", Role::Qualifier(id?.into())),
        };
        let (value, id) = (span_of_pointer(line, pointer).range(), id_of(&role)?);
        let start = line_start + value.start + line.get(value)?.rfind(id)?;
        Some(Mention { file: file.clone(), range: start..start + id.len(), role, after_dot: None })
    });
    each.collect()
}

impl Workspace {
    fn mentions(&self, file: &Arc<SourceFile>) -> Vec<Mention> {
        let path = file.path.as_deref().unwrap_or_default();
        if path.starts_with("tests/") {
            return in_cases(file);
        }
        let mut all: Vec<_> = self.sites(file).iter().flat_map(in_expression).collect();
        if path.starts_with("qualifiers/") {
            all.extend(keyed_strings(file).iter().filter_map(in_field));
        }
        all.sort_by_key(|mention| mention.range.start);
        all
    }

    pub fn mention_at(&self, file: &Arc<SourceFile>, offset: usize) -> Option<Mention> {
        self.mentions(file)
            .into_iter()
            .find(|mention| (mention.range.start..=mention.range.end).contains(&offset))
    }

    /// The id at a place, or else the one that the file defines.
    pub(super) fn role_at(&self, file: &Arc<SourceFile>, offset: usize) -> Option<Role> {
        let defined = || {
            self.roles
                .iter()
                .find(|(role, path)| id_of(role).is_some() && Some(*path) == file.path.as_ref())
        };
        self.mention_at(file, offset)
            .map(|mention| mention.role)
            .or_else(|| Some(defined()?.0.clone()))
    }

    /// The file of an id, or the place in a schema that declares a path of `context`.
    pub fn definition(
        &self,
        file: &Arc<SourceFile>,
        offset: usize,
        open: &OpenFiles,
    ) -> Option<(Arc<SourceFile>, Range<usize>)> {
        let files = self.files(open);
        if let Some(mention) = self.mention_at(file, offset) {
            return Some((files.text(self.roles.get(&mention.role)?)?, 0..0));
        }
        let (site, offset) = self
            .sites(file)
            .into_iter()
            .find_map(|site| site.offset_of(offset).map(|offset| (site, offset)))?;
        let pointer: String = chains(&words(site.text())).into_iter().find_map(|chain| {
            let last = chain.links.iter().position(|link| link.range.contains(&offset))?;
            let step = |key: &Option<String>| {
                key.as_ref().map_or("/items".into(), |key| {
                    format!("/properties/{}", key.replace('~', "~0").replace('/', "~1"))
                })
            };
            (keys_of(&chain.links)[0] == "context")
                .then(|| chain.links[1..=last].iter().map(|link| step(&link.key)).collect())
        })?;
        let schemas = self
            .roles
            .iter()
            .filter(|(role, _)| matches!(role, Role::ContextSchema(_)))
            .filter_map(|(_, path)| files.text(path));
        let declares = |schema: &Arc<SourceFile>| {
            serde_json::from_str::<serde_json::Value>(&schema.text)
                .is_ok_and(|json| json.pointer(&pointer).is_some())
        };
        let schema = schemas.min_by_key(|schema| !declares(schema))?;
        let start = span_of_pointer(&schema.text, &pointer).start as usize;
        Some((schema, start..start))
    }

    /// The file that defines the id of which `references` gives the uses.
    pub fn declaration(
        &self,
        file: &Arc<SourceFile>,
        offset: usize,
        open: &OpenFiles,
    ) -> Option<Arc<SourceFile>> {
        self.files(open).text(self.roles.get(&self.role_at(file, offset)?)?)
    }

    pub fn references(
        &self,
        file: &Arc<SourceFile>,
        offset: usize,
        open: &OpenFiles,
    ) -> Vec<Mention> {
        let Some(role) = self.role_at(file, offset) else { return Vec::new() };
        let (files, id) = (self.files(open), id_of(&role).unwrap_or_default());
        let with_rules = self.roles.iter().filter(|(role, _)| {
            matches!(role, Role::Qualifier(_) | Role::Variable(_) | Role::Layer(_))
        });
        let loose = ["", "tests/"].into_iter().flat_map(|folder| {
            let items = files
                .list(folder)
                .unwrap_or_default()
                .into_iter()
                .filter(|item| item.name.ends_with(".toml") || item.name.ends_with(".jsonl"));
            items.map(move |item| format!("{folder}{}", item.name))
        });
        let texts = with_rules
            .map(|(_, path)| path.clone())
            .chain(loose)
            .filter_map(|path| files.text(&path));
        texts
            .filter(|file| file.text.contains(id))
            .flat_map(|file| self.mentions(&file))
            .filter(|mention| mention.role == role)
            .collect()
    }
}
