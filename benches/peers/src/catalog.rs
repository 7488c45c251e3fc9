//! A query over a loaded catalog, beside a hand-written loop.

use std::hint::black_box;

use serde_json::{Value, json};
use wenn::Package;

use crate::report::{Ratios, heading, row};
use crate::timing::{Contender, race};

const QUERY: &str =
    "entry.active && entry.channel == context.channel && entry.price < context.budget";

/// Nine in ten are active, four in five are for the web, and prices lie evenly below 10,000.
pub fn entries(count: usize) -> impl Iterator<Item = Value> {
    let mut random = fastrand::Rng::with_seed(11);
    (0..count).map(move |number| {
        json!({
            "id": format!("offer-{number:07}"),
            "active": random.u8(..10) > 0,
            "channel": if random.u8(..5) > 0 { "web" } else { "store" },
            "price": random.u32(..10_000),
            "title": format!("Offer number {number}"),
            "tags": ["spring", if random.bool() { "new" } else { "outlet" }],
        })
    })
}

pub fn files(count: usize) -> impl Iterator<Item = (String, String)> {
    let schema = json!({"properties": {"active": {"type": "boolean"}, "channel": {"type": "string"}, "price": {"type": "integer"}}});
    let variable = format!(
        "schema_version = 1\ntype = 'list<catalog:offer>'\n[resolve]\ndefault = []\n[[resolve.rule]]\nquery = '{QUERY}'"
    );
    let fixed = [
        ("wenn.toml", "schema_version = 1".into()),
        ("catalogs/offer.schema.json", schema.to_string()),
        ("variables/offers.toml", variable),
    ];
    let each = entries(count).map(|entry| {
        let fields = entry
            .as_object()
            .unwrap()
            .iter()
            .filter(|(key, _)| *key != "id")
            .map(|(key, value)| format!("{key} = {value}\n"));
        (format!("catalogs/offer-entries/{}.toml", entry["id"].as_str().unwrap()), fields.collect())
    });
    fixed.into_iter().map(|(path, text)| (path.into(), text)).chain(each)
}

/// A package on disk whose entries are TOML files, or else JSON Lines.
pub fn write(folder: &std::path::Path, count: usize, as_lines: bool) {
    let cheapest = format!(
        "schema_version = 1\ntype = 'array<catalog=offer>'\n[resolve]\nmethod = 'query'\nfrom = 'offer'\nfilter = '{QUERY}'\nsort = 'entry.price'\nlimit = 10"
    );
    let lines = as_lines.then(|| {
        [
            ("wenn.toml".into(), "schema_version = 1\ndialect = 'extended'".into()),
            ("variables/cheapest.toml".into(), cheapest),
            (
                "catalogs/offer-entries.jsonl".into(),
                entries(count).map(|entry| format!("{entry}\n")).collect(),
            ),
        ]
    });
    for (path, text) in files(if as_lines { 0 } else { count }).chain(lines.into_iter().flatten()) {
        std::fs::create_dir_all(folder.join(&path).parent().unwrap()).unwrap();
        std::fs::write(folder.join(path), text).unwrap();
    }
}

fn ten_cheapest(ratios: &mut Ratios) {
    #[derive(serde::Deserialize)]
    struct Offer {
        id: String,
        active: bool,
        channel: String,
        price: u32,
    }
    const ENTRIES: usize = 1_000_000;
    let scratch = tempfile::tempdir().unwrap();
    write(scratch.path(), ENTRIES, true);
    let package = Package::load(scratch.path()).unwrap();
    let offers: Vec<Offer> =
        entries(ENTRIES).map(|entry| serde_json::from_value(entry).unwrap()).collect();
    let contexts: Vec<_> =
        [139, 6944].map(|budget| json!({"channel": "web", "budget": budget})).into();
    let digest = |ids: &mut dyn Iterator<Item = &str>| {
        xxhash_rust::xxh3::xxh3_64(ids.collect::<String>().as_bytes())
    };
    let ours = Contender::new(&contexts, |context| {
        let value = package.resolution(context).variable("cheapest").unwrap().value();
        digest(&mut value.as_array().unwrap().iter().map(|entry| entry["id"].as_str().unwrap()))
    });
    let by_hand = Contender::new(&contexts, |context| {
        let (channel, mut bound) =
            (context["channel"].as_str().unwrap(), context["budget"].as_u64().unwrap() as u32);
        let mut best = std::collections::BinaryHeap::new();
        for (row, offer) in offers.iter().enumerate() {
            if offer.price < bound && offer.active && offer.channel == channel {
                best.push((offer.price, row));
                if best.len() > 10 {
                    best.pop();
                    bound = best.peek().unwrap().0;
                }
            }
        }
        digest(&mut best.into_sorted_vec().into_iter().map(|(_, row)| &*offers[row].id))
    });
    let [ours, theirs] = race("cheapest", [Some(ours), Some(by_hand)]);
    row(
        "the ten cheapest of 1,000,000, against a `Vec` of structs",
        &[ours, theirs].map(|nanos| Some(nanos? / 1e3)),
    );
    ratios.record("The ten cheapest, against a loop over structs", "", ours, theirs);
}

pub fn query(ratios: &mut Ratios) {
    const ENTRIES: usize = 100_000;
    let (package, entries) =
        (Package::from_files(files(ENTRIES)).unwrap(), entries(ENTRIES).collect::<Vec<_>>());
    let ours = |context: &Value| {
        package
            .resolution(context)
            .variable("offers")
            .unwrap()
            .entries()
            .map(|(_, entry)| entry)
            .collect::<Vec<_>>()
    };
    let by_hand = |context: &Value| {
        let (channel, budget) = (context["channel"].as_str(), context["budget"].as_i64());
        let matches = |entry: &&Value| {
            entry["active"] == true
                && entry["channel"].as_str() == channel
                && entry["price"].as_i64() < budget
        };
        entries.iter().filter(matches).collect::<Vec<_>>()
    };
    heading("A query over 100,000 loaded entries (µs)", &["Matching", "wenn", "hand-written"]);
    for (name, budget) in [("1%", 139), ("50%", 6944)] {
        let contexts: Vec<_> =
            (0..4).map(|extra| json!({"channel": "web", "budget": budget + extra})).collect();
        assert!(contexts.iter().all(|context| ours(context) == by_hand(context)));
        let ours = Contender::new(&contexts, |context| black_box(ours(context)).len() as u64);
        let [ours, theirs] = race(
            name,
            [
                Some(ours),
                Some(Contender::new(&contexts, |context| black_box(by_hand(context)).len() as u64)),
            ],
        );
        row(name, &[ours, theirs].map(|nanos| Some(nanos? / 1e3)));
        ratios.record("Catalog query, against a hand-written loop", name, ours, theirs);
    }
    ten_cheapest(ratios);
}
