//! Follows the references among qualifiers and variables, to find what each of them needs of a context.

use super::graph;
use super::state::{Fits, State};
use super::variable::Variable;
use crate::check::Tree;
use crate::diagnostic::{Code, Finding};
use crate::package::read::model::Layer;
use crate::value::Root;

pub(super) fn check(
    state: &mut State<'_>,
    qualifiers: &mut [Option<Tree>],
    variables: &mut [Variable],
    layers: &[Layer<Tree>],
) {
    let (known, count) = (state.setup.qualifiers.clone().unwrap_or_default(), qualifiers.len());
    let ids: Vec<&str> =
        known.iter().chain(variables.iter().map(|variable| &*variable.id)).collect();
    let of_variables = variables.iter().map(|variable| variable.trees(layers));
    let trees: Vec<Vec<&Tree>> =
        qualifiers.iter().map(|tree| tree.iter().collect()).chain(of_variables).collect();
    let edges: graph::Edges<'_> = trees.iter().map(|own| edges_of(state, own, count)).collect();
    let (order, mistakes) = graph::order(&edges, &ids, count);
    let (mut fits, mut reads_context) = (vec![Fits::new(); trees.len()], vec![false; trees.len()]);
    for node in order {
        let Some(last) = trees[node].last() else { continue };
        let referenced = || edges[node].iter().map(|(to, _)| *to);
        reads_context[node] = trees[node].iter().any(|tree| has_context_path(tree))
            || referenced().any(|to| reads_context[to]);
        let mut common: Fits = (0..state.setup.contexts.len()).collect();
        // What fits nothing has been reported already, or takes any context.
        for own in trees[node]
            .iter()
            .map(|tree| &tree.fits)
            .chain(referenced().map(|to| &fits[to]))
            .filter(|own| !own.is_empty())
        {
            common.retain(|schema| own.binary_search(schema).is_ok());
        }
        if common.is_empty() && !state.setup.contexts.is_empty() {
            let message = "no one context schema fits all that this reads";
            let finding = Finding::new(
                Code::NoCommonSchema,
                last.root.span,
                message,
                "declare all of those paths in one schema, or split this in two",
            );
            let last_rule = node.checked_sub(count).and_then(|own| {
                Some((variables[own].method.rules().last()?, &variables[own].file))
            });
            state.diagnostics.push(match last_rule {
                Some((rule, file)) => finding.at(rule.span).in_file(file),
                None => finding.in_snippet(&last.snippet),
            });
        }
        if reads_context[node] || !state.is_current {
            fits[node] = common;
        }
    }
    let read: Vec<usize> =
        edges.iter().flatten().filter_map(|(to, _)| to.checked_sub(count)).collect();
    read.into_iter().for_each(|number| variables[number].is_read = true);
    variables
        .iter_mut()
        .zip(fits.split_off(count))
        .for_each(|(variable, fits)| variable.fits = fits);
    for (tree, fits) in qualifiers.iter_mut().zip(fits) {
        tree.iter_mut().for_each(|tree| tree.fits.clone_from(&fits));
    }
    for (node, diagnostic) in mistakes {
        match node.checked_sub(count) {
            None => qualifiers[node].iter_mut().for_each(|tree| tree.is_sound = false),
            Some(own) => variables[own]
                .method
                .expressions_mut()
                .into_iter()
                .for_each(|tree| tree.is_sound = false),
        }
        state.diagnostics.push(diagnostic);
    }
}

/// Each node that the trees read, once, with the first place that they do.
fn edges_of<'t>(
    state: &State<'_>,
    trees: &[&'t Tree],
    qualifiers: usize,
) -> Vec<(usize, graph::Place<'t>)> {
    let mut edges = Vec::new();
    for tree in trees {
        let variables =
            state.variables_in(tree).into_iter().map(|(number, span)| (qualifiers + number, span));
        edges.extend(
            state
                .qualifiers_in(tree)
                .into_iter()
                .chain(variables)
                .map(|(to, span)| (to, (&*tree.snippet, span))),
        );
    }
    edges.sort_by_key(|(to, _)| *to);
    edges.dedup_by_key(|(to, _)| *to);
    edges
}

fn has_context_path(tree: &Tree) -> bool {
    let mut found = false;
    tree.root.walk(&mut |node| found |= matches!(node.as_data(), Some((Root::Context, _))));
    found
}
