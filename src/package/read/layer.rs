//! Reads a layer: buckets, and the allocations that share them.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use super::file::TomlFile;
use super::model::{Allocation, Arm, Layer};
use crate::check::Parsed;
use crate::diagnostic::{Code, Span, quoted};
use crate::input::TomlNode;

/// Each range of buckets in a layer, with its arm and where it is written.
type Claims = Vec<(RangeInclusive<u64>, String, Span)>;

impl TomlFile<'_, '_> {
    pub fn layer(&mut self, id: String, root: &TomlNode) -> Layer<Parsed> {
        self.fields.only(root, &["schema_version", "buckets", "unit", "allocation"]);
        self.fields.schema_version(root);
        self.fields.required(root, "unit", "\"context.user.id\"");
        let buckets = self
            .fields
            .required(root, "buckets", "100")
            .and_then(|count| self.fields.positive(count, "buckets"));
        let (buckets, mut claims) = (buckets.unwrap_or(u64::MAX), Claims::new());
        let tables = self.fields.tables_at(root, "allocation", "allocation");
        let allocations = tables
            .iter()
            .filter_map(|table| self.allocation(table, buckets, &mut claims))
            .collect();
        self.report_overlaps(claims);
        Layer {
            id,
            file: self.file.clone(),
            buckets,
            unit: self.expression(root, "unit"),
            allocations,
        }
    }

    fn allocation(
        &mut self,
        table: &TomlNode,
        buckets: u64,
        claims: &mut Claims,
    ) -> Option<Allocation<Parsed>> {
        self.fields.only(table, &["id", "status", "eligibility", "arm"]);
        let status = self.fields.choice(table, "status", &["running", "draft", "concluded"]);
        let (tables, mut names, mut arms) =
            (self.fields.tables_at(table, "arm", "allocation.arm"), HashSet::new(), Vec::new());
        if tables.is_empty() {
            self.fields.report(
                Code::InvalidLayer,
                table.span,
                "this allocation has no arm",
                "add an `[[allocation.arm]]` with `name` and `buckets`",
            );
        }
        for arm in tables {
            self.fields.only(arm, &["name", "buckets"]);
            let (ranges, ranges_span) = self.ranges(arm, buckets).unwrap_or_default();
            let Some((name, span)) = self.name(arm, "name", "\"control\"") else { continue };
            if !names.insert(name.clone()) {
                self.fields.report(
                    Code::InvalidLayer,
                    span,
                    format!("another arm is named {}", quoted(&name)),
                    "give each arm its own name",
                );
            }
            claims.extend(ranges.iter().map(|range| (range.clone(), name.clone(), ranges_span)));
            arms.push(Arm { name, buckets: ranges });
        }
        let (id, span) = self.name(table, "id", "\"checkout_test\"")?;
        Some(Allocation {
            id,
            span,
            is_running: status.is_none_or(|status| status == 0),
            is_concluded: status == Some(2),
            eligibility: self.expression(table, "eligibility"),
            arms,
        })
    }

    fn ranges(&mut self, arm: &TomlNode, buckets: u64) -> Option<(Vec<RangeInclusive<u64>>, Span)> {
        let (text, span) = self.fields.required_string(arm, "buckets", "\"0-49\"")?;
        let each = text.split(',').map(|part| {
            let (first, last) = part.split_once('-').unwrap_or((part, part));
            let bounds = first.trim().parse().ok().zip(last.trim().parse().ok());
            let bounds = bounds.filter(|(first, last)| first <= last && *last < buckets);
            bounds.map(|(first, last)| first..=last).ok_or(part)
        });
        let ranges = each.collect::<Result<_, _>>().inspect_err(|part| {
            self.fields.report(
                Code::InvalidLayer,
                span,
                format!("{} is no range of the buckets 0 to {}", quoted(part), buckets - 1),
                "write the first and the last, as in \"0-49\", or one alone, with commas between several",
            )
        });
        Some((ranges.ok()?, span))
    }

    fn report_overlaps(&mut self, mut claims: Claims) {
        claims.sort_by_key(|(range, ..)| *range.start());
        let mut furthest: Option<(u64, &str)> = None;
        for (range, name, span) in &claims {
            if let Some((_, holder)) = furthest.filter(|(last, _)| last >= range.start()) {
                let message = format!(
                    "bucket {} already belongs to the arm {}",
                    range.start(),
                    quoted(holder)
                );
                self.fields.report(
                    Code::InvalidLayer,
                    *span,
                    message,
                    "in one layer, each bucket belongs to one arm at most, running or not",
                );
            }
            furthest = furthest.max(Some((*range.end(), name)));
        }
    }
}
