//! The warnings that need a whole package: what is constant, shadowed, repeated or unused.

use super::load::{Draft, Drafts, Loader};
use super::variable::VariableDraft;
use crate::check::logic::{self, Shadow};
use crate::diagnostic::{Code, Finding, quoted};

impl Loader<'_> {
    pub(super) fn warn(&mut self, drafts: &Drafts) {
        let in_rules = drafts.variables.iter().flat_map(|(variable, _)| variable.drafts());
        let all: Vec<&Draft> = drafts
            .qualifiers
            .iter()
            .flatten()
            .chain(in_rules)
            .chain(&drafts.trace_policies)
            .collect();
        let sound = |id: &str| {
            Some(
                &drafts.qualifiers[self.symbols.qualifier(id)? as usize]
                    .as_ref()
                    .filter(|draft| draft.is_sound)?
                    .parsed
                    .expr,
            )
        };
        let mut warnings = Vec::new();
        for parsed in all.iter().filter(|draft| draft.is_sound).map(|draft| &draft.parsed) {
            let findings = parsed.warnings(&sound);
            warnings
                .extend(findings.into_iter().map(|finding| finding.in_snippet(&parsed.snippet)));
        }
        for (variable, _) in &drafts.variables {
            warnings.extend(
                shadowed_rules(variable, &sound)
                    .into_iter()
                    .map(|finding| finding.in_file(&variable.file)),
            );
        }
        self.diagnostics.extend(warnings);
        // A file with errors may be the user, and a workspace's variables are never read.
        let knows_all_users = !self.is_workspace()
            && !self.diagnostics.iter().any(|diagnostic| {
                [Code::Syntax, Code::InvalidToml, Code::InvalidEncoding, Code::Unreadable]
                    .into_iter()
                    .any(|code| diagnostic.is(code))
            });
        if knows_all_users {
            self.warn_of_unused(drafts, &all);
        }
    }

    fn warn_of_unused(&mut self, drafts: &Drafts, all: &[&Draft]) {
        let mut is_used = vec![false; drafts.qualifiers.len()];
        all.iter()
            .flat_map(|draft| self.references(draft))
            .for_each(|(number, _)| is_used[number] = true);
        for (number, draft) in
            drafts.qualifiers.iter().enumerate().filter(|(number, _)| !is_used[*number])
        {
            let Some(Draft { parsed, .. }) = draft else { continue };
            let message = format!(
                "nothing in the package uses the qualifier {}",
                quoted(&self.symbols.qualifier_ids[number])
            );
            let help = "use it in a rule or delete it, unless a service resolves it directly";
            self.report(
                [Finding::new(Code::UnusedQualifier, parsed.expr.span, message, help)],
                &parsed.snippet,
            );
        }
    }
}

fn shadowed_rules<'a>(
    variable: &'a VariableDraft,
    qualifiers: logic::Qualifiers<'a>,
) -> Vec<Finding> {
    let understood = variable.rules.iter().map_while(|rule| match &rule.when {
        Some(when) => when.is_sound.then_some(Some(&when.parsed.expr)),
        None => rule.query.is_some().then_some(None),
    });
    let shadows = logic::shadows(&understood.collect::<Vec<_>>(), qualifiers);
    let each = variable.rules.iter().zip(shadows).filter_map(|(rule, shadow)| {
        let reason = match shadow? {
            Shadow::Rule(earlier) => format!("rule {} matches wherever it does", earlier + 1),
            Shadow::EarlierRulesTogether => "the rules before it match wherever it does".into(),
        };
        let span = rule
            .when
            .as_ref()
            .map_or(rule.span, |when| when.parsed.snippet.span_in_file(when.parsed.expr.span));
        Some(Finding::new(
            Code::ShadowedRule,
            span,
            format!("this rule never wins: {reason}"),
            "the first match wins, so put the narrower rule first",
        ))
    });
    each.collect()
}
