//! A printed expression parses back to the same tree.

use proptest::prelude::*;
use wenn::Environment;
use wenn::unstable::EnvironmentExt;

use crate::generate::{any_expression, seeded};

fn assert_round_trip(source: &str) {
    let printed = |source: &str| Environment::new().parse(source).printed().expect(source);
    let (text, shape) = printed(source);
    assert_eq!(printed(&text).1, shape, "{source} printed as {text}");
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn an_expression_survives_printing(expr in any_expression()) {
        assert_round_trip(&expr.to_string());
    }

    #[test]
    fn any_text_and_number_survive_printing(text in prop::collection::vec(any::<char>(), 0..8), number in prop::num::f64::NORMAL) {
        let text: String = text.iter().map(|character| format!("\\U{:08x}", u32::from(*character))).collect();
        assert_round_trip(&format!("context['{text}'] + {{'{text}': -({number:e})}}['{text}']"));
    }
}
