//! `wenn lsp`: the connection, the open files and their diagnostics.
//!
//! An edited file is checked at once, by itself. Its package is linted when the typing pauses.

mod places;
mod requests;
mod transport;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use places::{Spellings, path_of, range_of, uri_of};
use serde_json::{Value as Json, json};
use wenn::unstable::{OpenFiles, SourceFile, Style, Workspace, is_package_folder, quick_fix};
use wenn::{Diagnostic, Severity};

use super::output::{Status, Stop};

const PAUSE: Duration = Duration::from_millis(250);

struct Server {
    connection: Connection,
    client: Json,
    open: OpenFiles,
    spellings: Spellings,
    /// By their folders.
    workspaces: HashMap<PathBuf, Workspace>,
    /// The packages that have changed since their last lint.
    stale: BTreeSet<PathBuf>,
    /// The files for which the editor now shows diagnostics.
    marked: BTreeSet<PathBuf>,
    requests_sent: i32,
}

fn capabilities() -> Json {
    json!({
        "textDocumentSync": {"openClose": true, "change": 1, "save": true},
        "completionProvider": {"triggerCharacters": [".", "\"", "'", "["]},
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "renameProvider": true,
        "codeActionProvider": {"codeActionKinds": ["quickfix"]},
        "inlayHintProvider": true,
        "semanticTokensProvider": {"legend": {"tokenTypes": Style::ALL, "tokenModifiers": []}, "full": true},
    })
}

pub(super) fn run() -> Result<Status, Stop> {
    let (connection, threads) = transport::connect();
    let broken = |error: &dyn std::fmt::Display| {
        Stop::Usage(format!("error: the editor broke off: {error}"))
    };
    let started = connection.initialize(capabilities()).map_err(|error| broken(&error))?;
    let client = started["capabilities"].clone();
    let mut server = Server {
        connection,
        client,
        open: OpenFiles::new(),
        spellings: Spellings::new(),
        workspaces: HashMap::new(),
        stale: BTreeSet::new(),
        marked: BTreeSet::new(),
        requests_sent: 0,
    };
    if server.client["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true {
        let options = json!({"watchers": [{"globPattern": "**/*.{toml,json,jsonl}"}]});
        server.ask("client/registerCapability", json!({"registrations": [{"id": "files", "method": "workspace/didChangeWatchedFiles", "registerOptions": options}]}));
    }
    let was_shut_down = server.serve();
    drop(server);
    for thread in threads {
        thread
            .join()
            .map_err(|_| broken(&"a thread has failed"))?
            .map_err(|error| broken(&error))?;
    }
    Ok(Status::failed_if(!was_shut_down))
}

fn described(diagnostic: &Diagnostic) -> Json {
    let message = format!("{}\n{}", diagnostic.message(), diagnostic.help());
    let fix = quick_fix(diagnostic).zip(diagnostic.source()).map(|((range, text), source)| {
        json!({"range": range_of(&SourceFile::new(None, source[..range.end].into()), range), "newText": text})
    });
    json!({
        "range": diagnostic.range().unwrap_or_default(),
        "severity": if diagnostic.severity() == Severity::Error { 1 } else { 2 },
        "code": diagnostic.code(),
        "source": "wenn",
        "message": message.trim_end(),
        // The editor hands this back when it asks for fixes.
        "data": fix,
    })
}

impl Server {
    /// Whether the editor asked to shut down before it left.
    fn serve(&mut self) -> bool {
        let mut is_shut_down = false;
        loop {
            match self.connection.receiver.recv_timeout(PAUSE) {
                Ok(Message::Request(Request { id, .. })) if is_shut_down => {
                    let refusal = "the server has been shut down".into();
                    self.send(Response::new_err(id, ErrorCode::InvalidRequest as i32, refusal));
                }
                Ok(Message::Request(Request { id, method, params })) => {
                    is_shut_down = method == "shutdown";
                    is_shut_down.then(|| self.stale.clear());
                    let response = match self.answer(&method, &params) {
                        Some(Ok(result)) => Response::new_ok(id, result),
                        Some(Err(refusal)) => {
                            Response::new_err(id, ErrorCode::RequestFailed as i32, refusal)
                        }
                        None => Response::new_err(
                            id,
                            ErrorCode::MethodNotFound as i32,
                            format!("wenn does not answer {method}"),
                        ),
                    };
                    self.send(response);
                }
                Ok(Message::Notification(notice)) if notice.method == "exit" => {
                    return is_shut_down;
                }
                Ok(Message::Notification(notice)) if !is_shut_down => drop(self.take_note(&notice)),
                Ok(_) => {}
                Err(error) if error.is_timeout() => self.lint_stale(),
                Err(_) => return is_shut_down,
            }
        }
    }

    fn send(&self, message: impl Into<Message>) {
        // If the editor has gone, the next read says so.
        let _ = self.connection.sender.send(message.into());
    }

    fn ask(&mut self, method: &str, params: Json) {
        self.requests_sent += 1;
        self.send(Request::new(self.requests_sent.into(), method.into(), params));
    }

    fn take_note(&mut self, Notification { method, params }: &Notification) -> Option<()> {
        let path = path_of(&params["textDocument"]["uri"]);
        let text = match method.as_str() {
            "textDocument/didOpen" => &params["textDocument"]["text"],
            "textDocument/didChange" => &params["contentChanges"].as_array()?.last()?["text"],
            "textDocument/didClose"
            | "textDocument/didSave"
            | "workspace/didChangeWatchedFiles" => &Json::Null,
            _ => return None,
        };
        // A package may extend the one that changed.
        self.stale.extend(self.workspaces.keys().cloned());
        let path = path?;
        self.spellings.insert(path.clone(), params["textDocument"]["uri"].as_str()?.into());
        if method == "textDocument/didClose" {
            self.open.remove(&path);
        }
        self.open.insert(path.clone(), text.as_str()?.into());
        let root = path.ancestors().skip(1).find(|folder| is_package_folder(folder))?;
        if self.workspaces.contains_key(root) {
            let (workspace, file) = self.document(&path)?;
            let found = workspace.check_edited(&file);
            self.publish(path, found.iter().map(described).collect());
        } else {
            self.workspaces.insert(root.into(), Workspace::new(root.into(), &self.open));
            self.publish_package(root);
        }
        Some(())
    }

    fn root_of(&self, path: &Path) -> Option<(&PathBuf, &Workspace)> {
        path.ancestors().find_map(|folder| self.workspaces.get_key_value(folder))
    }

    /// An open file, named from its package's folder.
    fn document(&self, path: &Path) -> Option<(&Workspace, Arc<SourceFile>)> {
        let (root, workspace) = self.root_of(path)?;
        let name =
            path.strip_prefix(root).ok()?.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        let text = self.open.get(path)?;
        Some((
            workspace,
            SourceFile::new(Some(name), text.strip_prefix('\u{FEFF}').unwrap_or(text).into()),
        ))
    }

    fn lint_stale(&mut self) {
        let stale = std::mem::take(&mut self.stale);
        for root in &stale {
            self.workspaces
                .get_mut(root)
                .into_iter()
                .for_each(|workspace| workspace.lint(&self.open));
            self.publish_package(root);
        }
        if !stale.is_empty() && self.client["workspace"]["inlayHint"]["refreshSupport"] == true {
            self.ask("workspace/inlayHint/refresh", Json::Null);
        }
    }

    /// Each file belongs to the nearest package around it, and only that one speaks of it.
    fn publish_package(&mut self, root: &Path) {
        let mut by_file: BTreeMap<PathBuf, Vec<Json>> = self
            .marked
            .iter()
            .chain(self.open.keys())
            .map(|path| (path.clone(), Vec::new()))
            .collect();
        let workspace = &self.workspaces[root];
        for diagnostic in &workspace.diagnostics {
            by_file
                .entry(workspace.whole_path(diagnostic.path().unwrap_or_default()))
                .or_default()
                .push(described(diagnostic));
        }
        by_file.retain(|path, _| self.root_of(path).is_some_and(|(own, _)| own == root));
        by_file.into_iter().for_each(|(path, diagnostics)| self.publish(path, diagnostics));
    }

    fn publish(&mut self, path: PathBuf, diagnostics: Vec<Json>) {
        let params = json!({"uri": uri_of(&path, &self.spellings), "diagnostics": diagnostics});
        self.send(Notification::new("textDocument/publishDiagnostics".into(), params));
        if diagnostics.is_empty() {
            self.marked.remove(&path)
        } else {
            self.marked.insert(path)
        };
    }
}
