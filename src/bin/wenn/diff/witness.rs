//! Leaves out of a witness what makes no difference to either answer.

use serde_json::{Value as Json, json};
use wenn::unstable::{ResolvedExt, path_to, preview};
use wenn::{Package, Timestamp};

/// From an hour to a century, in both directions.
const OTHER_HOURS: [i128; 9] = [1, 5, 12, 24, 72, 24 * 15, 24 * 182, 24 * 730, 24 * 36_500];

pub(super) struct Trimmed {
    pub context: Json,
    pub now: Option<Timestamp>,
}

impl Trimmed {
    pub fn new(
        packages: &[Package; 2],
        kind: &str,
        id: &str,
        (context, now): (&Json, Timestamp),
    ) -> Self {
        let answers = |context: &Json, now| {
            packages.each_ref().map(|package| {
                let mut resolution = package.resolution(context).at(now).without_validation();
                let answer = match kind {
                    "qualifier" => resolution.qualifier(id).map(Json::from),
                    _ => resolution.variable(id).map(|own| json!([own.value(), own.origin()])),
                };
                answer.map_err(|error| error.message().to_owned())
            })
        };
        let (wanted, mut context) = (answers(context, now), context.clone());
        let mut pending = vec![String::new()];
        while let Some(pointer) = pending.pop() {
            let members = context.pointer(&pointer).and_then(Json::as_object);
            for key in
                Vec::from_iter(members.into_iter().flat_map(|members| members.keys().cloned()))
            {
                let mut without = context.clone();
                without
                    .pointer_mut(&pointer)
                    .and_then(|object| object.as_object_mut()?.remove(&key));
                if answers(&without, now) == wanted {
                    context = without;
                } else {
                    pending
                        .push(format!("{pointer}/{}", key.replace('~', "~0").replace('/', "~1")));
                }
            }
        }
        let hours = OTHER_HOURS.into_iter().flat_map(|hours| [hours, -hours]);
        let mut others = hours.filter_map(|hours| {
            Timestamp::from_unix_nanos(now.unix_nanos() + hours * 3_600_000_000_000)
        });
        Self { now: others.any(|other| answers(&context, other) != wanted).then_some(now), context }
    }

    /// `user.tier = "premium"` and its like.
    pub fn facts(&self) -> Vec<String> {
        fn add(path: &str, json: &Json, facts: &mut Vec<String>) {
            match json.as_object().filter(|members| !members.is_empty() || path == "context") {
                Some(members) => {
                    members.iter().for_each(|(key, member)| add(&path_to(path, key), member, facts))
                }
                None => facts.push(format!(
                    "{} = {}",
                    path.strip_prefix("context.").unwrap_or(path),
                    preview(json, 60)
                )),
            }
        }
        let mut facts = Vec::new();
        add("context", &self.context, &mut facts);
        facts.extend(self.now.map(|now| format!("now = {now}")));
        facts
    }
}
