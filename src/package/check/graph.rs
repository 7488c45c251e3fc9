//! The references between qualifiers: cycles, depth, and an order with each after those it reads.

use crate::diagnostic::{Code, Finding, Span};
use crate::limits::MAX_QUALIFIER_DEPTH;

/// For each qualifier, those that it reads and where.
pub(super) type Edges = Vec<Vec<(usize, Span)>>;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unseen,
    /// At this position of the path being walked.
    Open(usize),
    /// With the length of its longest chain.
    Done(usize),
}

/// The order, and the findings, each with the qualifier whose expression it is in.
pub(super) fn order(edges: &Edges, ids: &[Box<str>]) -> (Vec<usize>, Vec<(usize, Finding)>) {
    let mut states = vec![State::Unseen; edges.len()];
    let (mut order, mut findings) = (Vec::new(), Vec::new());
    // Each qualifier on the path, with the number of its edges that have been taken.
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
                Some((_, span, State::Open(position))) => {
                    findings.push((from, cycle(&path[position..], ids, span, findings.len())))
                }
                Some(_) => {}
                None => {
                    let below = edges[from].iter().map(|(to, span)| {
                        (if let State::Done(depth) = states[*to] { depth } else { 0 }, *span)
                    });
                    let (below, span) = below.max_by_key(|(depth, _)| *depth).unwrap_or_default();
                    if below == MAX_QUALIFIER_DEPTH {
                        let message = format!(
                            "qualifiers refer to one another more than {MAX_QUALIFIER_DEPTH} deep"
                        );
                        findings.push((
                            from,
                            Finding::new(
                                Code::TooDeep,
                                span,
                                message,
                                "merge some of the qualifiers in this chain",
                            ),
                        ));
                    }
                    states[from] = State::Done(below + 1);
                    order.push(from);
                    path.pop();
                }
            }
        }
    }
    (order, findings)
}

/// `members` ends with the qualifier that closes the cycle.
fn cycle(
    members: &[(usize, usize)],
    ids: &[Box<str>],
    span: Span,
    earlier_findings: usize,
) -> Finding {
    // Many long cycles would make the report quadratic.
    let shown = if earlier_findings < 100 { members.len() } else { members.len().min(10) };
    let mut names: Vec<&str> = members
        .last()
        .into_iter()
        .chain(&members[..shown])
        .map(|(member, _)| &*ids[*member])
        .collect();
    names.extend((shown < members.len()).then_some("…"));
    Finding::new(
        Code::QualifierCycle,
        span,
        format!("qualifiers form a cycle: {}", names.join(" -> ")),
        "move what they share into a qualifier that reads none of them",
    )
}
