//! Checks layers, and finds the allocation that a variable names.

use std::collections::{BTreeMap, HashSet};

use super::state::State;
use crate::check::{Kind, Parsed, Tree};
use crate::diagnostic::{Code, Finding, quoted};
use crate::input::Fields;
use crate::package::read::model::{Assignment, Layer};
use crate::syntax::Expr;
use crate::value::Kinds;

pub(super) struct Layers {
    pub all: Vec<Layer<Tree>>,
    /// For each allocation, the position of its layer and its own position in that.
    places: BTreeMap<String, (usize, usize)>,
}

pub(super) fn check(state: &mut State<'_>, layers: Vec<Layer<Parsed>>) -> Layers {
    let takes_null = state.setup.settings.bucket_hash.takes().overlaps(Kinds::NULL);
    let each = layers.into_iter().map(|layer| {
        // An eligibility may be what keeps a null from being hashed.
        let is_unguarded =
            layer.allocations.iter().any(|allocation| allocation.eligibility.is_none());
        layer.map(|parsed, is_condition| match is_condition {
            true => state.expression(parsed, Kind::When, None),
            false => state.key(parsed, None, None, is_unguarded && !takes_null),
        })
    });
    let all: Vec<_> = each.collect();
    let mut places = BTreeMap::new();
    for (number, layer) in all.iter().enumerate() {
        if let Some(unit) = &layer.unit {
            let help = "read an id from `context`, so that no change of a variable moves anyone";
            let refusal = |id: &crate::syntax::Name| {
                Finding::new(Code::InvalidLayer, id.span, "a unit cannot read a variable", help)
            };
            state.report(unit.names(Expr::variable_id).into_iter().map(refusal), &unit.snippet);
            let takes = state.setup.settings.bucket_hash.takes();
            if !unit.root.kinds.overlaps(takes) {
                let message =
                    format!("the unit is {}, which has no bucket", unit.root.kinds.in_words());
                state.report(
                    [Finding::new(
                        Code::TypeMismatch,
                        unit.root.span,
                        message,
                        "name a string or a number",
                    )],
                    &unit.snippet,
                );
            }
        }
        for (position, allocation) in layer.allocations.iter().enumerate() {
            if let Some((other, _)) = places.insert(allocation.id.clone(), (number, position)) {
                let message = format!(
                    "the layer {} has an allocation {} too",
                    quoted(&all[other].id),
                    quoted(&allocation.id)
                );
                let finding = Finding::new(
                    Code::InvalidLayer,
                    allocation.span,
                    message,
                    "give each allocation of a package its own id",
                );
                state.diagnostics.push(finding.in_file(&layer.file));
            }
        }
    }
    Layers { all, places }
}

impl Layers {
    /// Also reports unless each arm is given exactly one value.
    pub fn place_of<V>(
        &self,
        assignment: &Assignment<V>,
        fields: &mut Fields<'_>,
    ) -> Option<(usize, usize)> {
        let id = &assignment.allocation;
        let Some(&(layer, position)) = self.places.get(id) else {
            let help = fields.suggester.hint(id, self.places.keys().map(String::as_str));
            let help = help.unwrap_or("add an `[[allocation]]` to a file in `layers/`".into());
            fields.report(
                Code::UnknownAllocation,
                assignment.span,
                format!("there is no allocation {}", quoted(id)),
                help,
            );
            return None;
        };
        let arms = self.all[layer].allocations[position].arms.iter().map(|arm| arm.name.as_str());
        let (known, mut assigned): (HashSet<_>, _) = (arms.clone().collect(), HashSet::new());
        for (arm, span, _) in &assignment.values {
            if !known.contains(arm.as_str()) {
                let help = fields.suggester.hint(arm, arms.clone()).unwrap_or_default();
                fields.report(
                    Code::UnknownAllocation,
                    *span,
                    format!("{} has no arm {}", quoted(id), quoted(arm)),
                    help,
                );
            } else if !assigned.insert(arm.as_str()) {
                fields.report(
                    Code::InvalidField,
                    *span,
                    format!("the arm {} already has a value", quoted(arm)),
                    "keep one `[[resolve.assign]]` for each arm",
                );
            }
        }
        for arm in arms.filter(|arm| !assigned.contains(arm)) {
            let help = "add a `[[resolve.assign]]` with its `arm` and a `value`";
            fields.report(
                Code::MissingField,
                assignment.span,
                format!("the arm {} has no value", quoted(arm)),
                help,
            );
        }
        Some((layer, position))
    }
}
