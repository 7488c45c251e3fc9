//! Tables, and ratios against their targets.

pub fn heading(title: &str, columns: &[&str]) {
    println!("\n### {title}\n\n| {} |", columns.join(" | "));
    println!("| --- |{}", " ---: |".repeat(columns.len() - 1));
}

pub fn row(name: &str, figures: &[Option<f64>]) {
    let cell = |figure: &Option<f64>| match figure {
        None => "–".to_owned(),
        Some(small) if *small < 100.0 => format!("{small:.1}"),
        Some(large) => format!("{large:.0}"),
    };
    println!("| {name} | {} |", figures.iter().map(cell).collect::<Vec<_>>().join(" | "));
}

struct Target {
    name: &'static str,
    wanted: f64,
    ratios: Vec<(String, f64)>,
}

/// Each ratio is the other's time over wenn's, so more is better.
#[derive(Default)]
pub struct Targets(Vec<Target>);

impl Targets {
    pub fn record(
        &mut self,
        name: &'static str,
        wanted: f64,
        workload: &str,
        ours: Option<f64>,
        theirs: Option<f64>,
    ) {
        if !self.0.iter().any(|target| target.name == name) {
            self.0.push(Target { name, wanted, ratios: Vec::new() });
        }
        for target in self.0.iter_mut().filter(|target| target.name == name) {
            target
                .ratios
                .extend(ours.zip(theirs).map(|(ours, theirs)| (workload.into(), theirs / ours)));
        }
    }

    pub fn print(&self) {
        heading(
            "Speed-ups against the targets",
            &["Comparison", "Target", "Geometric mean", "Worst workload", "Met"],
        );
        for Target { name, wanted, ratios } in &self.0 {
            let mean = (ratios.iter().map(|(_, ratio)| ratio.ln()).sum::<f64>()
                / ratios.len() as f64)
                .exp();
            let Some((workload, worst)) =
                ratios.iter().min_by(|left, right| left.1.total_cmp(&right.1))
            else {
                continue;
            };
            let is_met = mean >= *wanted && *worst >= wanted / 2.0;
            println!(
                "| {name} | {wanted:.2}× | {mean:.2}× | {worst:.2}× ({workload}) | {} |",
                if is_met { "yes" } else { "**no**" }
            );
        }
    }
}
