//! Measures wenn beside other engines, and prints medians and ratios as Markdown.
//!
//! Name sections to run only those: `rules optimizations expressions compile package flags extended editing catalog loading threads growth stream`.

// Its macro serves the modules below.
#[macro_use]
mod timing;

mod catalog;
mod contexts;
mod editing;
mod expressions;
mod extended;
mod flag_sets;
mod flags;
mod growth;
mod hard_inputs;
mod optimizations;
mod package;
mod report;
mod rules;
mod stream;
mod workloads;

use report::Ratios;

type Section = (&'static str, fn(&mut Ratios));

const SECTIONS: [Section; 13] = [
    ("rules", rules::measure),
    ("optimizations", optimizations::measure),
    ("expressions", expressions::evaluate),
    ("compile", expressions::compile),
    ("package", package::one_variable),
    ("flags", flags::measure),
    ("extended", extended::measure),
    ("editing", editing::measure),
    ("catalog", catalog::query),
    ("loading", growth::loading),
    ("threads", package::two_threads),
    ("growth", growth::measure),
    ("stream", stream::against_jq),
];

fn main() {
    let args: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    if growth::run_as_child(&args) {
        return;
    }
    let mut ratios = Ratios::default();
    for (name, run) in SECTIONS {
        if args.is_empty() || args.iter().any(|arg| arg == name) {
            run(&mut ratios);
        }
    }
    ratios.print();
}
