//! Checks qualifiers, and the references between them.

use super::graph;
use super::state::State;
use crate::check::{Kind, Tree};
use crate::package::read::model::Qualifier;

pub(super) fn check(state: &mut State<'_>, qualifiers: Vec<Qualifier>) -> Vec<Option<Tree>> {
    let (mut ids, mut trees) = (Vec::new(), Vec::new());
    for Qualifier { id, when, is_whole } in qualifiers {
        let mut tree = when.map(|when| state.expression(when, Kind::When, None));
        tree.iter_mut().for_each(|tree| tree.is_sound &= is_whole);
        ids.push(id.into());
        trees.push(tree);
    }
    let edges: graph::Edges = trees
        .iter()
        .map(|tree| tree.iter().flat_map(|tree| state.references(tree)).collect())
        .collect();
    let (order, findings) = graph::order(&edges, &ids);
    for (number, finding) in findings {
        if let Some(tree) = &mut trees[number] {
            tree.is_sound = false;
            state.report([finding], &tree.snippet);
        }
    }
    for number in order {
        let Some(tree) = &trees[number] else { continue };
        let span = tree.snippet.span_in_file(tree.root.span);
        let fits = state.common_fits([tree].into_iter(), &trees, &tree.snippet.file, span);
        trees[number].iter_mut().for_each(|tree| tree.fits.clone_from(&fits));
    }
    trees
}
