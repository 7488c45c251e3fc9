//! The references between qualifiers and variables: cycles, depth, and an order with each after those it reads.

use crate::diagnostic::{Code, Diagnostic, Finding, Snippet, Span};
use crate::limits::MAX_QUALIFIER_DEPTH;

/// For each node, those that it reads and where. The qualifiers come first.
pub(super) type Edges<'t> = Vec<Vec<(usize, Place<'t>)>>;
pub(super) type Place<'t> = (&'t Snippet, Span);

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unseen,
    /// At this position of the path being walked.
    Open(usize),
    /// With the length of its longest chain.
    Done(usize),
}

/// The order, and the findings, each with the node whose expression it is in.
pub(super) fn order(
    edges: &Edges<'_>,
    ids: &[&str],
    qualifiers: usize,
) -> (Vec<usize>, Vec<(usize, Diagnostic)>) {
    let mut states = vec![State::Unseen; edges.len()];
    let (mut order, mut findings) = (Vec::new(), Vec::new());
    // Each node on the path, with the number of its edges that have been taken.
    let mut path: Vec<(usize, usize)> = Vec::new();
    for start in 0..edges.len() {
        if states[start] == State::Unseen {
            states[start] = State::Open(0);
            path.push((start, 0));
        }
        while let Some((from, taken)) = path.last_mut() {
            let (from, edge) = (*from, edges[*from].get(*taken));
            *taken += 1;
            match edge.map(|(to, span)| (*to, *span, states[*to])) {
                Some((to, _, State::Unseen)) => {
                    states[to] = State::Open(path.len());
                    path.push((to, 0));
                }
                Some((_, (snippet, span), State::Open(position))) => {
                    let finding = cycle(&path[position..], ids, qualifiers, span, findings.len());
                    findings.push((from, finding.in_snippet(snippet)))
                }
                Some(_) => {}
                None => {
                    let below = edges[from].iter().map(|(to, span)| {
                        (if let State::Done(depth) = states[*to] { depth } else { 0 }, *span)
                    });
                    let deepest = below.max_by_key(|(depth, _)| *depth);
                    if let Some((MAX_QUALIFIER_DEPTH, (snippet, span))) = deepest {
                        let noun = if from < qualifiers { "qualifiers" } else { "variables" };
                        let message = format!(
                            "{noun} refer to one another more than {MAX_QUALIFIER_DEPTH} deep"
                        );
                        let help = format!("merge some of the {noun} in this chain");
                        findings.push((
                            from,
                            Finding::new(Code::TooDeep, span, message, help).in_snippet(snippet),
                        ));
                    }
                    let below = deepest.map_or(0, |(depth, _)| depth);
                    states[from] = State::Done(below + 1);
                    order.push(from);
                    path.pop();
                }
            }
        }
    }
    (order, findings)
}

/// `members` ends with the node that closes the cycle.
fn cycle(
    members: &[(usize, usize)],
    ids: &[&str],
    qualifiers: usize,
    span: Span,
    earlier_findings: usize,
) -> Finding {
    // Many long cycles would make the report quadratic.
    let shown = if earlier_findings < 100 { members.len() } else { members.len().min(10) };
    let mut names: Vec<&str> = members
        .last()
        .into_iter()
        .chain(&members[..shown])
        .map(|(member, _)| ids[*member])
        .collect();
    names.extend((shown < members.len()).then_some("…"));
    let has_variable = members[..shown].iter().any(|(member, _)| *member >= qualifiers);
    let (code, noun) = if has_variable {
        (Code::VariableCycle, "variable")
    } else {
        (Code::QualifierCycle, "qualifier")
    };
    let help = format!("move what they share into a {noun} that reads none of them");
    Finding::new(code, span, format!("{noun}s form a cycle: {}", names.join(" -> ")), help)
}
