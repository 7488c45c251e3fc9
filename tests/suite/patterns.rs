//! Globs and regexes mean what they mean to the crates of those names.

use proptest::prelude::*;
use serde_json::json;

use crate::generate::seeded;

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn a_glob_agrees_with_the_glob_crate(
        glob in r"([abé/.*?!\]-]|\*\*/|\[!?[ab/\]-]{1,3}\]){0,5}",
        texts in prop::collection::vec(r"[abé/.\n\]-]{0,5}", 20),
    ) {
        let ours = wenn::Environment::new().compile(&format!("glob(context.s, '{glob}')"));
        let theirs = glob::Pattern::new(&glob);
        prop_assert_eq!(ours.is_ok(), theirs.is_ok());
        if let (Ok(ours), Ok(theirs)) = (ours, theirs) {
            for text in texts {
                prop_assert_eq!(ours.matches(&json!({"s": text})).unwrap(), theirs.matches(&text), "on {:?}", text);
            }
        }
    }

    #[test]
    fn a_regex_agrees_with_the_regex_crate(
        regex in r"(\(\?[ims]\))?([abké.^$|*+?]|\\[wWdbBs]|\[\^?[ab1]{1,2}\]|\(a\|b?\)|a\{1,3\}){0,5}",
        texts in prop::collection::vec(r"[abKé1 \n\u{212A}]{0,5}", 20),
    ) {
        let ours = wenn::Environment::new().compile(&format!("context.s.matches(r'{regex}')"));
        let theirs = regex::Regex::new(&regex);
        prop_assert_eq!(ours.is_ok(), theirs.is_ok());
        if let (Ok(ours), Ok(theirs)) = (ours, theirs) {
            for text in texts {
                prop_assert_eq!(ours.matches(&json!({"s": text})).unwrap(), theirs.is_match(&text), "on {:?}", text);
            }
        }
    }
}
