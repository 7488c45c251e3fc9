//! The provider, through OpenFeature's own SDK. It is a program of its own, as it needs no command.

use open_feature::{
    EvaluationContext, EvaluationContextFieldValue, EvaluationErrorCode, EvaluationReason,
    OpenFeature, StructValue,
};
use serde_json::json;

#[tokio::test]
async fn the_provider_answers_through_the_sdk() {
    let mut api = OpenFeature::default();
    api.set_provider(wenn::WennProvider::watch("examples/marketplace").unwrap()).await;
    let user = EvaluationContextFieldValue::new_struct(json!({"id": "u-7", "orgs": []}));
    let (client, context) = (
        api.create_client(),
        EvaluationContext::default()
            .with_custom_field("user", user)
            .with_custom_field("budget", 10),
    );
    let headline = client.get_string_details("headline", Some(&context), None).await.unwrap();
    assert_eq!(
        (headline.reason, headline.variant.as_deref()),
        (Some(EvaluationReason::Split), Some("c"))
    );
    let offers: StructValue = client
        .get_struct_value::<StructValue>("cheapest_offers", Some(&context), None)
        .await
        .unwrap();
    assert_eq!(offers.fields["items"].as_array().unwrap().len(), 1);
    assert_eq!(
        client.get_int_value("paying", Some(&context), None).await.unwrap_err().code,
        EvaluationErrorCode::TypeMismatch
    );
    assert_eq!(
        client.get_bool_value("paying", None, None).await.unwrap_err().code,
        EvaluationErrorCode::InvalidContext
    );
}

#[expect(dead_code, reason = "compiling is the test")]
fn released_ways_to_make_a_provider(package: wenn::Package, live: wenn::LivePackage) {
    let _: [wenn::WennProvider; 2] = [package.into(), live.into()];
}
