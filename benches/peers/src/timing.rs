//! Times contenders in turn, so that a noisy machine disturbs them all alike.

use std::hint::black_box;
use std::time::{Duration, Instant};

const SAMPLES: usize = 31;
const SAMPLE_TIME: Duration = Duration::from_millis(4);

/// One way to answer for each of a list of inputs.
pub struct Contender<'a> {
    pub answers: Vec<u64>,
    pass: Box<dyn FnMut() + 'a>,
}

impl<'a> Contender<'a> {
    pub fn new<I: 'a, A: Into<u64>>(
        inputs: impl AsRef<[I]> + 'a,
        mut answer: impl FnMut(&I) -> A + 'a,
    ) -> Self {
        let answers = inputs.as_ref().iter().map(|input| answer(input).into()).collect();
        let pass = move || {
            for input in inputs.as_ref() {
                black_box(answer(black_box(input)));
            }
        };
        Self { answers, pass: Box::new(pass) }
    }

    /// For answers that have been compared in another way.
    pub fn unchecked<I, A>(inputs: &'a [I], mut answer: impl FnMut(&I) -> A + 'a) -> Self {
        Self::new(inputs, move |input| {
            black_box(answer(input));
            true
        })
    }

    fn seconds_for(&mut self, passes: usize) -> f64 {
        // Untimed, or the first to read shared inputs would pay to cache them for the others.
        (self.pass)();
        let start = Instant::now();
        (0..passes).for_each(|_| (self.pass)());
        start.elapsed().as_secs_f64()
    }
}

/// A contender that runs datalogic on these inputs, in one session whose arena is reused.
macro_rules! datalogic {
    ($engine:expr, $logic:expr, $inputs:expr, |$input:ident| $data:expr) => {
        $logic.as_ref().map(|logic| {
            let mut session = $engine.session();
            Contender::new($inputs, move |$input| {
                session.reset();
                session.eval_borrowed(logic, $data).unwrap().as_bool().unwrap()
            })
        })
    };
}

pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

/// The median nanoseconds an input for each contender that takes part. All must agree first.
pub fn race<const N: usize>(
    name: &str,
    mut contenders: [Option<Contender<'_>>; N],
) -> [Option<f64>; N] {
    let expected = contenders.iter().flatten().next().map(|first| first.answers.clone());
    for (column, contender) in contenders.iter().enumerate() {
        assert!(
            contender.as_ref().is_none_or(|own| Some(&own.answers) == expected.as_ref()),
            "{name}: column {column} disagrees"
        );
    }
    let passes = contenders.each_mut().map(|contender| {
        contender
            .as_mut()
            .map_or(0, |own| (SAMPLE_TIME.as_secs_f64() / own.seconds_for(1)).ceil() as usize)
    });
    let mut samples = [const { Vec::new() }; N];
    let mut order: [usize; N] = std::array::from_fn(|column| column);
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..SAMPLES {
        // No contender should always find the caches as one particular other left them.
        random.shuffle(&mut order);
        for column in order {
            if let Some(own) = &mut contenders[column] {
                samples[column].push(
                    own.seconds_for(passes[column]) * 1e9
                        / (passes[column] * own.answers.len()) as f64,
                );
            }
        }
    }
    samples.map(|samples| (!samples.is_empty()).then(|| median(samples)))
}

/// The median milliseconds of five runs, for work that takes seconds. It shuffles and warms as `race` does.
pub fn race_slowly<const N: usize>(mut works: [impl FnMut(); N]) -> [f64; N] {
    let (mut samples, mut random) = ([const { Vec::new() }; N], fastrand::Rng::with_seed(7));
    let mut order: [usize; N] = std::array::from_fn(|column| column);
    works.iter_mut().for_each(|work| work());
    for _ in 0..5 {
        random.shuffle(&mut order);
        for column in order {
            let start = Instant::now();
            works[column]();
            samples[column].push(start.elapsed().as_secs_f64() * 1e3);
        }
    }
    samples.map(median)
}
