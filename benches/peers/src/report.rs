//! Tables, and the ratios that sum them up.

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

pub fn geometric_mean(ratios: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = ratios.len() as f64;
    (ratios.map(f64::ln).sum::<f64>() / count).exp()
}

/// For each comparison, the other's time over wenn's on each workload. More is better.
#[derive(Default)]
pub struct Ratios(Vec<(String, Vec<(String, f64)>)>);

impl Ratios {
    pub fn record(
        &mut self,
        comparison: &str,
        workload: &str,
        ours: Option<f64>,
        theirs: Option<f64>,
    ) {
        let Some((ours, theirs)) = ours.zip(theirs) else { return };
        let ratio = (workload.into(), theirs / ours);
        match self.0.iter_mut().find(|(name, _)| name == comparison) {
            Some((_, ratios)) => ratios.push(ratio),
            None => self.0.push((comparison.into(), vec![ratio])),
        }
    }

    pub fn print(&self) {
        let shown = |ratio: f64| format!("{ratio:.2}×");
        heading("Speed-ups", &["Comparison", "Workloads", "Geometric mean", "Worst workload"]);
        for (comparison, ratios) in &self.0 {
            let mean = geometric_mean(ratios.iter().map(|(_, ratio)| *ratio));
            let (workload, worst) =
                ratios.iter().min_by(|left, right| left.1.total_cmp(&right.1)).unwrap();
            println!(
                "| {comparison} | {} | {} | {} ({workload}) |",
                ratios.len(),
                shown(mean),
                shown(*worst)
            );
        }
    }
}
