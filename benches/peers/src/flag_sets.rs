//! Seeded sets of flags, for wenn and for Unleash's engine, that share more or fewer of their clauses.

use fastrand::Rng;
use serde_json::{Value, json};
use unleash_yggdrasil::{Context, EngineState, UpdateMessage};

use crate::contexts::{COUNTRIES, strict_schema};

/// Each with the number of different clauses of one kind that its flags draw from.
pub const SHARING: [(&str, u64); 3] = [("much", 4), ("some", 40), ("no", u64::MAX)];

/// As wenn writes it, and as a constraint of Unleash.
struct Clause(String, Value);

fn one_of(path: &str, field: &str, values: Vec<String>) -> Clause {
    let constraint = json!({"contextName": field, "operator": "IN", "values": values});
    Clause(format!("context.{path} in {values:?}"), constraint)
}

const KINDS_OF_CLAUSE: [fn(&mut Rng) -> Clause; 5] = [
    |random| {
        let ids = (0..random.usize(5..400)).map(|_| format!("user-{}", random.u32(..2000)));
        one_of("user.id", "userId", ids.collect())
    },
    |random| {
        let count = random.usize(2..7);
        let mut countries = random.choose_multiple(COUNTRIES.iter().map(|&id| id.into()), count);
        countries.push([(); 2].map(|()| random.uppercase()).iter().collect());
        one_of("request.country", "country", countries)
    },
    |random| {
        let version = format!("{}.{}.{}", random.u8(3..6), random.u8(..12), random.u8(..9));
        let constraint =
            json!({"contextName": "version", "operator": "SEMVER_GT", "value": version});
        Clause(format!("semver(context.device.version, \">{version}\")"), constraint)
    },
    |random| {
        let seats = random.u16(1..400).to_string();
        let constraint = json!({"contextName": "seats", "operator": "NUM_GTE", "value": seats});
        Clause(format!("context.account.seats >= {seats}"), constraint)
    },
    |random| {
        let total = random.u16(5..500).to_string();
        let constraint = json!({"contextName": "total", "operator": "NUM_LT", "value": total});
        Clause(format!("context.cart.total_usd < {total}"), constraint)
    },
];

/// Flags of two or three clauses and a rollout.
pub struct FlagSet(Vec<Vec<Clause>>);

impl FlagSet {
    pub fn new(flags: usize, different_clauses: u64) -> Self {
        let seed = option_env!("WENN_BENCH_SEED").map_or(1, |seed| seed.parse().unwrap());
        let mut random = Rng::with_seed(seed);
        let flag = |_| {
            let mut kinds = KINDS_OF_CLAUSE;
            random.shuffle(&mut kinds);
            let kinds = kinds.iter().take(random.usize(2..=3));
            kinds
                .map(|kind| kind(&mut Rng::with_seed(seed ^ random.u64(..different_clauses))))
                .collect()
        };
        Self((0..flags).map(flag).collect())
    }

    /// A package in which each flag is on for this share of those who meet its clauses.
    pub fn files(&self, percent: u8) -> Vec<(String, String)> {
        let each = self.0.iter().enumerate().map(|(number, clauses)| {
            let clauses: String = clauses.iter().map(|clause| clause.0.clone() + " && ").collect();
            let when =
                format!(r#"{clauses}bucket(context.user.id, "flag{number}", 0, {percent}00)"#);
            let resolve = format!("default = false\nrule = [{{ when = '{when}', value = true }}]");
            let text = format!("schema_version = 1\ntype = 'bool'\n[resolve]\n{resolve}");
            (format!("variables/flag{number}.toml"), text)
        });
        let fixed = [
            ("wenn.toml".into(), "schema_version = 1".into()),
            ("evaluation-contexts/request.schema.json".into(), strict_schema().to_string()),
        ];
        each.chain(fixed).collect()
    }

    pub fn unleash(&self, percent: u8) -> EngineState {
        let features = self.0.iter().enumerate().map(|(number, clauses)| {
            let name = format!("flag{number}");
            json!({"name": name, "enabled": true, "strategies": [{
                "name": "flexibleRollout",
                "parameters": {"rollout": percent.to_string(), "stickiness": "userId", "groupId": name},
                "constraints": clauses.iter().map(|clause| &clause.1).collect::<Vec<_>>(),
            }]})
        });
        let state = json!({"version": 2, "features": features.collect::<Vec<_>>()});
        let (engine, state) = (EngineState::default(), serde_json::from_value(state).unwrap());
        assert!(engine.take_state(UpdateMessage::FullResponse(state)).is_none());
        engine
    }
}

pub fn unleash_context(context: &Value) -> Context {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
    let properties = [
        ("country", &context["request"]["country"]),
        ("version", &context["device"]["version"]),
        ("seats", &context["account"]["seats"]),
        ("total", &context["cart"]["total_usd"]),
    ];
    let properties = properties.into_iter().map(|(name, value)| (name.into(), text(value)));
    let user_id = Some(text(&context["user"]["id"]));
    Context { user_id, properties: Some(properties.collect()), ..Context::default() }
}
