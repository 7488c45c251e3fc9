//! Holds the governance of a composed package against what the package has.

use super::governance::{Governance, Grant, WITH_POLICIES, fits};
use crate::diagnostic::{Code, Finding, quoted};
use crate::package::read::model::{Model, SchemaPurpose};
use crate::value::Json;

pub(in crate::package::read) fn check_governance(model: &mut Model<'_>) {
    let Some(governance @ Governance { file: Some(file), .. }) = &model.sources.governance else {
        return;
    };
    let mut findings = contradictions(governance, &governance.defaults, None);
    for ((kind, id), grant) in &governance.entities {
        let schemas = || model.schemas.iter();
        let ids: Vec<&str> = match *kind {
            "catalog" => model.catalogs.keys().map(String::as_str).collect(),
            "list" => model.lists.keys().map(String::as_str).collect(),
            "variable" => model.variables.iter().map(|variable| &*variable.id).collect(),
            "layer" => model.layers.iter().map(|layer| &*layer.id).collect(),
            _ => schemas()
                .filter_map(|schema| {
                    if let SchemaPurpose::Context(id) = &schema.purpose {
                        Some(&**id)
                    } else {
                        None
                    }
                })
                .collect(),
        };
        if !ids.contains(&id.as_str()) {
            let help =
                model.suggester.hint(id, ids.into_iter()).unwrap_or("remove this table".into());
            findings.push(Finding::new(
                Code::InvalidGovernance,
                grant.span,
                format!("there is no {kind} {}", quoted(id)),
                help,
            ));
        }
        let schema = schemas().find(|schema| {
            *kind == "catalog"
                && matches!(&schema.purpose, SchemaPurpose::Catalog(own) if own == id)
        });
        findings.extend(contradictions(
            governance,
            grant,
            schema.map(|schema| &schema.document.json),
        ));
    }
    model.diagnostics.extend(findings.into_iter().map(|finding| finding.in_file(file)));
}

fn contradictions(governance: &Governance, grant: &Grant, schema: Option<&Json>) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut report =
        |code, span, message: String, help| findings.push(Finding::new(code, span, message, help));
    for (operation, policy) in WITH_POLICIES
        .iter()
        .zip(&grant.policies)
        .filter_map(|(operation, policy)| Some((operation.name(), policy.as_ref()?)))
    {
        if !governance.allows(Some(grant), operation) {
            // rototo looks only at what the same table allows.
            let is_listed = grant.operations.lists(operation);
            report(
                if is_listed { Code::IgnoredField } else { Code::InvalidGovernance },
                policy.span,
                format!("this policy has no effect, since `{operation}` is not allowed"),
                "allow the operation, or remove the policy",
            );
        }
        if [&policy.entries, &policy.fields]
            .iter()
            .any(|filter| filter.allowed.as_ref().is_some_and(Vec::is_empty))
        {
            report(
                Code::InvalidGovernance,
                policy.span,
                "an allowlist of this policy is empty".into(),
                "remove the list to allow all, or deny the operation",
            );
        }
        let Some(properties) = schema.and_then(|schema| schema["properties"].as_object()) else {
            continue;
        };
        for (pattern, span) in policy.fields.allowed.iter().flatten().chain(&policy.fields.denied) {
            if !properties.keys().any(|field| fits(pattern, field)) {
                report(
                    Code::InvalidGovernance,
                    *span,
                    format!("{} matches no field of the catalog's schema", quoted(pattern)),
                    "name a key of its `properties`",
                );
            }
        }
    }
    findings
}
