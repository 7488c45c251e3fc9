//! What the thing under the pointer is.

use std::ops::Range;

use super::Assistant;
use super::words::{chains, words};
use crate::builtins::{Role, percent_of_buckets};
use crate::diagnostic::{Snippet, SourceFile, one_of};
use crate::syntax::{Call, Expr, ExprKind};
use crate::value::preview;

impl Assistant {
    /// The bytes that it is about, and paragraphs of plain text.
    pub fn hover(&self, source: &str, offset: usize) -> Option<(Range<usize>, Vec<String>)> {
        let (tree, _) = self.check(Snippet::whole(SourceFile::new(None, source.into())));
        let mut around: Vec<&Expr> = Vec::new();
        tree.root
            .walk(&mut |node| around.extend(node.span.range().contains(&offset).then_some(node)));
        let innermost = around.last().filter(|node| !matches!(node.kind, ExprKind::Invalid));
        let (range, mut paragraphs) = self.about_path(source, offset).or_else(|| {
            let node = innermost?;
            Some(match &node.kind {
                ExprKind::Call(call) if let Some(builtin) = call.builtin => {
                    (node.span.range(), vec![builtin.signature(), builtin.doc.into()])
                }
                _ => (node.span.range(), vec![node.kinds.in_words()]),
            })
        })?;
        let calls = around.iter().filter_map(|node| {
            if let ExprKind::Call(call) = &node.kind { Some(&**call) } else { None }
        });
        paragraphs.extend(calls.filter_map(about_bucket));
        Some((range, paragraphs))
    }

    fn about_path(&self, source: &str, offset: usize) -> Option<(Range<usize>, Vec<String>)> {
        let path = chains(&words(source)).into_iter().find_map(|mut chain| {
            let last = chain.links.iter().position(|link| link.range.contains(&offset))?;
            chain.links.truncate(last + 1);
            Some(chain.links)
        })?;
        let shape = self.shapes_of(&path).into_iter().next()?;
        let mut paragraphs = vec![
            shape.kinds.in_words()
                + &shape
                    .format
                    .map(|format| format!(", in the format {format}"))
                    .unwrap_or_default(),
        ];
        paragraphs.extend(shape.description.map(String::from));
        let members = self.members_of(&path);
        if !members.is_empty() {
            paragraphs.push(format!(
                "It is {}.",
                one_of(members.into_iter().map(|member| preview(member, 40)))
            ));
        }
        Some((path.last()?.range.clone(), paragraphs))
    }
}

fn about_bucket(call: &Call) -> Option<String> {
    let (Role::Bucket, [_, _, start, end]) = (call.role(), call.args.as_slice()) else {
        return None;
    };
    Some(format!(
        "This bucket takes {}% of all ids.",
        percent_of_buckets(start.as_literal()?, end.as_literal()?)?
    ))
}
