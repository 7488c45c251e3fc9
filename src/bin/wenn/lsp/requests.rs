//! The answers to an editor's questions.

use std::ops::Range;
use std::sync::Arc;

use serde_json::{Value as Json, json};
use wenn::unstable::{OpenFiles, Site, SourceFile, Workspace, styles};

use super::Server;
use super::places::{offset_of, path_of, range_of, uri_of};

struct Question<'a> {
    workspace: &'a Workspace,
    server: &'a Server,
    open: &'a OpenFiles,
    file: Arc<SourceFile>,
    params: &'a Json,
}

type Answer = Option<Result<Json, String>>;

impl Server {
    /// `None` for an unknown method. A question about a file outside any package gets null.
    pub(super) fn answer(&mut self, method: &str, params: &Json) -> Answer {
        let answer: fn(&Question<'_>) -> Answer =
            match method.strip_prefix("textDocument/").unwrap_or(method) {
                "shutdown" => |_| None,
                "completion" => |question| question.completion().map(Ok),
                "hover" => |question| question.hover().map(Ok),
                "definition" => |question| question.definition().map(Ok),
                "references" => |question| question.references().map(Ok),
                "rename" => |question| question.rename(),
                "codeAction" => |question| question.fixes().map(Ok),
                "inlayHint" => |question| Some(Ok(question.results())),
                "semanticTokens/full" => |question| Some(Ok(question.tokens())),
                _ => return None,
            };
        if matches!(method, "textDocument/rename" | "textDocument/references") {
            self.lint_stale();
        }
        let document =
            path_of(&params["textDocument"]["uri"]).and_then(|path| self.document(&path));
        let answered = document.and_then(|(workspace, file)| {
            answer(&Question { workspace, server: self, open: &self.open, file, params })
        });
        Some(answered.unwrap_or(Ok(Json::Null)))
    }
}

impl Question<'_> {
    fn offset(&self) -> Option<usize> {
        offset_of(&self.file, &self.params["position"])
    }

    fn site(&self) -> Option<(Site, usize)> {
        let in_file = self.offset()?;
        self.workspace
            .sites(&self.file)
            .into_iter()
            .find_map(|site| site.offset_of(in_file).map(|offset| (site, offset)))
    }

    fn uri(&self, file: &SourceFile) -> String {
        uri_of(
            &self.workspace.whole_path(file.path.as_deref().unwrap_or_default()),
            &self.server.spellings,
        )
    }

    fn location(&self, file: &SourceFile, range: Range<usize>) -> Json {
        json!({"uri": self.uri(file), "range": range_of(file, range)})
    }

    fn completion(&self) -> Option<Json> {
        let (site, offset) = self.site()?;
        let all =
            self.workspace.assistant(&site).completions(site.text(), offset, site.inner_quote());
        let items = all.into_iter().enumerate().map(|(rank, item)| {
            let kind = match item.kind { "function" => 3, "variable" => 6, "property" => 10, _ => 20 };
            // An editor filters by the text that is replaced, which may start with the dot.
            let dot = if site.text()[item.replaces.clone()].starts_with('.') { "." } else { "" };
            json!({
                "label": item.label, "kind": kind, "detail": item.detail, "documentation": item.doc,
                "sortText": format!("{rank:04}"), "filterText": format!("{dot}{}", item.label),
                "textEdit": {"range": range_of(&self.file, site.in_file(item.replaces)), "newText": site.encoded(&item.text)},
            })
        });
        Some(items.collect())
    }

    fn hover(&self) -> Option<Json> {
        let (site, offset) = self.site()?;
        let (range, paragraphs) = self.workspace.assistant(&site).hover(site.text(), offset)?;
        // Plain text, so that a schema's description cannot bring links or images.
        Some(
            json!({"contents": {"kind": "plaintext", "value": paragraphs.join("\n\n")}, "range": range_of(&self.file, site.in_file(range))}),
        )
    }

    fn definition(&self) -> Option<Json> {
        let (file, range) = self.workspace.definition(&self.file, self.offset()?, self.open)?;
        Some(self.location(&file, range))
    }

    fn references(&self) -> Option<Json> {
        let mentions = self.workspace.references(&self.file, self.offset()?, self.open);
        let is_wanted = self.params["context"]["includeDeclaration"] == true;
        let declaration = self.workspace.declaration(&self.file, self.offset()?, self.open);
        let declaration = declaration.filter(|_| is_wanted).map(|file| self.location(&file, 0..0));
        let uses = mentions.into_iter().map(|mention| self.location(&mention.file, mention.range));
        Some(declaration.into_iter().chain(uses).collect())
    }

    fn rename(&self) -> Answer {
        let edits = &self.server.client["workspace"]["workspaceEdit"];
        let moves_files = edits["resourceOperations"]
            .as_array()
            .is_some_and(|all| all.contains(&"rename".into()));
        if edits["documentChanges"] != true || !moves_files {
            return Some(Err(
                "an id is its file's name, and this editor cannot rename files".into()
            ));
        }
        let planned = self.workspace.rename(
            &self.file,
            self.offset()?,
            self.params["newName"].as_str()?,
            self.open,
        );
        Some(planned.map(|rename| {
            let edited = rename.edits.into_iter().map(|(file, edits)| {
                let edits = edits.into_iter().map(|(range, text)| json!({"range": range_of(&file, range), "newText": text}));
                json!({"textDocument": {"uri": self.uri(&file), "version": null}, "edits": edits.collect::<Json>()})
            });
            let moved = json!({"kind": "rename", "oldUri": uri_of(&rename.from, &self.server.spellings), "newUri": uri_of(&rename.to, &self.server.spellings)});
            json!({"documentChanges": edited.chain([moved]).collect::<Json>()})
        }))
    }

    fn fixes(&self) -> Option<Json> {
        let only = self.params["context"]["only"].as_array();
        if only.is_some_and(|kinds| !kinds.iter().any(|kind| kind == "quickfix" || kind == "")) {
            return None;
        }
        let ours = self.params["context"]["diagnostics"]
            .as_array()?
            .iter()
            .filter(|found| found["source"] == "wenn");
        let each = ours.filter_map(|found| {
            let title = format!("Change to {}", found["data"]["newText"].as_str()?);
            let edit = json!({"changes": {self.uri(&self.file): [found["data"]]}});
            Some(json!({"title": title, "kind": "quickfix", "diagnostics": [found], "isPreferred": true, "edit": edit}))
        });
        Some(each.collect())
    }

    fn results(&self) -> Json {
        let [start, end] =
            ["start", "end"].map(|side| offset_of(&self.file, &self.params["range"][side]));
        let shown = start.unwrap_or(0)..=end.unwrap_or(usize::MAX);
        let results = self.workspace.results(&self.file, self.open).into_iter();
        let results = results.filter(|(offset, _)| shown.contains(offset));
        results.map(|(offset, label)| json!({"position": self.file.position(offset), "label": label, "paddingLeft": true})).collect()
    }

    /// Five numbers for each token, with its place counted from the one before. None may span lines.
    fn tokens(&self) -> Json {
        let (mut data, mut last) = (Vec::new(), (0, 0));
        for site in self.workspace.sites(&self.file) {
            for (range, style) in styles(site.text()) {
                let range = site.in_file(range);
                let mut offset = range.start;
                for line in self.file.text[range].split_inclusive('\n') {
                    let (start, length) = (
                        self.file.position(offset),
                        line.trim_end_matches(['\r', '\n']).encode_utf16().count(),
                    );
                    let column = start.character.saturating_sub(if start.line == last.0 {
                        last.1
                    } else {
                        0
                    });
                    data.extend([
                        start.line.saturating_sub(last.0),
                        column,
                        length,
                        style as usize,
                        0,
                    ]);
                    (last, offset) = ((start.line, start.character), offset + line.len());
                }
            }
        }
        json!({"data": data})
    }
}
