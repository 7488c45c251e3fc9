//! Buckets are uniform, and under `xxh3` a new salt gives an unrelated cohort.

use serde_json::json;
use wenn::{BucketHash, Environment};

const USERS: usize = 40_000;

fn cohort(hash: BucketHash, salt: &str, start: usize, end: usize) -> Vec<bool> {
    let program = Environment::new()
        .bucket_hash(hash)
        .compile(&format!("bucket(context.id, '{salt}', {start}, {end})"))
        .unwrap();
    let (path, ids) = (&program.paths()[0], (0..USERS).map(|number| format!("user-{number}")));
    let members = ids
        .map(|id| program.matches(&*program.slots().set(path, &id)).unwrap())
        .collect::<Vec<_>>();
    assert_eq!(members[7], program.matches(&json!({"id": "user-7"})).unwrap());
    members
}

/// Within four standard deviations of what chance would give.
fn assert_share(count: usize, share: f64) {
    let (expected, deviation) =
        (USERS as f64 * share, (USERS as f64 * share * (1.0 - share)).sqrt());
    assert!(
        (count as f64 - expected).abs() < 4.0 * deviation,
        "{count} where about {expected} were due"
    );
}

#[test]
fn each_tenth_of_the_buckets_holds_a_tenth_of_the_users() {
    for hash in [BucketHash::Xxh3, BucketHash::Fnv1a] {
        let counts: Vec<_> = (0..10)
            .map(|tenth| {
                cohort(hash, "launch", tenth * 1000, tenth * 1000 + 1000)
                    .into_iter()
                    .filter(|is_in| *is_in)
                    .count()
            })
            .collect();
        assert_eq!(counts.iter().sum::<usize>(), USERS);
        counts.into_iter().for_each(|count| assert_share(count, 0.1));
    }
}

#[test]
fn cohorts_under_similar_salts_overlap_only_by_chance() {
    let cohorts: Vec<_> = (0..12)
        .map(|version| cohort(BucketHash::Xxh3, &format!("rollout-v{version}"), 0, 1000))
        .collect();
    for (index, first) in cohorts.iter().enumerate() {
        for second in &cohorts[..index] {
            assert_share(first.iter().zip(second).filter(|(a, b)| **a && **b).count(), 0.01);
        }
    }
}
