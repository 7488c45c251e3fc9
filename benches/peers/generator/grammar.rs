//! The grammar that rules are drawn from. Each production is written for wenn, in Rust and, where
//! it has one, in datalogic's JSON. `$0`, `$1` and so on stand for its arguments.

#[derive(Clone, Copy, PartialEq)]
pub enum Symbol {
    Rule,
    Test,
    /// A test that fails for some contexts.
    FailingTest,
    Text,
    Int,
    Double,
    Time,
    /// A field of the context that holds text.
    TextField,
    /// A test on `role`, the item of a comprehension over strings.
    RoleTest,
    /// A test on `org`, the item of a comprehension over objects.
    OrgTest,
    Path(&'static str),
    Order,
    /// A literal that the first argument often has.
    Likely,
    /// A list of such literals.
    SeveralLikely,
    OneOf(&'static [&'static str]),
}

pub struct Production {
    pub symbol: Symbol,
    pub weight: usize,
    pub args: &'static [Symbol],
    /// wenn, Rust and datalogic. The last is empty where datalogic cannot do the same work.
    pub templates: [&'static str; 3],
    /// The literals that its value often equals. If there are none, those of its first argument serve.
    pub likely: &'static [&'static str],
}

macro_rules! productions {
    ($($weight:literal $symbol:ident($($arg:expr),*) $wenn:literal $rust:literal $logic:literal $([$($likely:literal),*])?;)*) => {
        &[$(Production {
            symbol: $symbol,
            weight: $weight,
            args: &[$($arg),*],
            templates: [$wenn, $rust, $logic],
            likely: &[$($($likely),*)?],
        }),*]
    };
}

use Symbol::*;

const ROLE: Symbol = OneOf(&[r#""admin""#, r#""owner""#, r#""editor""#, r#""billing""#]);
const SMALL: Symbol = OneOf(&["2", "3", "5"]);
const INSTANT: Symbol = OneOf(&[r#""2027-03-08T00:00:00Z""#, r#""2027-03-15T12:00:00Z""#]);
const ROLES: Symbol = Path("user.roles");
const ORGS: Symbol = Path("user.orgs");
const DOMAIN: Symbol = Path("user.email_domain");
const TIER: Symbol = Path("user.tier");
const URL: Symbol = Path("request.path");
const SEATS: Symbol = Path("account.seats");
const VERSION: Symbol = Path("device.version");
const BETA: Symbol = Path("user.beta");

pub const PRODUCTIONS: &[Production] = productions! {
    4 Rule(Test) "$0" "$0" "$0";
    5 Rule(Test, Rule) "$0 && $1" "$0 && $1" r#"{"and":[$0,$1]}"#;
    2 Rule(Test, Rule) "($0 || $1)" "($0 || $1)" r#"{"or":[$0,$1]}"#;
    1 Rule(Rule) "!($0)" "!($0)" r#"{"!":[$0]}"#;
    1 Rule(Test, Test, Test) "($0 ? $1 : $2)" "(if $0 { $1 } else { $2 })" r#"{"if":[$0,$1,$2]}"#;

    14 Test(Text, Likely) "$0 == $1" "$0 == $1" r#"{"===":[$0,$1]}"#;
    3 Test(Text, Likely) "$0 != $1" "$0 != $1" r#"{"!==":[$0,$1]}"#;
    8 Test(Text, SeveralLikely) "$0 in $1" "$1.contains(&$0)" r#"{"in":[$0,$1]}"#;
    12 Test(Int, Order, Likely) "$0 $1 $2" "($0) $1 $2" r#"{"$1":[$0,$2]}"#;
    2 Test(Int, Order, Int) "$0 $1 $2" "($0) $1 $2" r#"{"$1":[$0,$2]}"#;
    3 Test(Double, Order, Likely) "$0 $1 $2" "($0) $1 $2" r#"{"$1":[$0,$2]}"#;
    1 Test(Path("user.country"), Path("request.country")) "$0 == $1" "$0 == $1" r#"{"===":[$0,$1]}"#;
    2 Test(Path("user.verified")) "$0" "$0" "$0";
    1 Test(BETA) "(has($0) && $0)" "$0 == Some(true)" r#"{"===":[$0,true]}"#;
    1 Test(BETA) "present($0)" "$0.is_some()" "";
    1 Test(BETA) "missing($0)" "$0.is_none()" "";
    1 Test(BETA) "context.?user.beta.orValue(false)" "$0.unwrap_or(false)" r#"{"===":[$0,true]}"#;
    5 Test(FailingTest, SEATS, Test) "(($0 || $1 > 0) && $2)" "((|| Some($0))() == Some(true) || $1 > 0) && $2" "";
    2 Test(URL) "$0.startsWith('/api/v2')" r#"$0.starts_with("/api/v2")"# r#"{"starts_with":[$0,"/api/v2"]}"#;
    2 Test(Text, Likely) "$0.endsWith($1)" "$0.ends_with($1)" r#"{"ends_with":[$0,$1]}"#;
    2 Test(Text, Likely) "$0.contains($1)" "$0.contains($1)" r#"{"in":[$1,$0]}"#;
    1 Test(URL) "$0.matches('^/api/v[0-9]+/orders/')" r#"once!(Regex = "^/api/v[0-9]+/orders/".parse()).is_match($0)"# "";
    1 Test(URL) "glob($0, '/api/*/users/*')" r#"$0.strip_prefix("/api/").is_some_and(|rest| rest.contains("/users/"))"# "";
    2 Test(VERSION) "semver($0, '>=4.3.0')" r#"once!(VersionReq = ">=4.3.0".parse()).matches(&$0.parse().ok()?)"# r#"{"sem_ver":[$0,">=","4.3.0"]}"#;
    1 Test(VERSION) "compareVersions($0, '4.6.0') < 0" "$0.parse::<Version>().ok()? < Version::new(4, 6, 0)" r#"{"sem_ver":[$0,"<","4.6.0"]}"#;
    1 Test(Path("request.ip")) "cidr($0, '10.0.0.0/9')" "$0.parse::<Ipv4Addr>().ok()?.to_bits() >> 23 == 20" "";
    3 Test(Path("user.id"), OneOf(&["1000", "5000"])) "bucket($0, 'launch', 0, $1)" r#"bucket("launch", $0) < $1"# "";
    1 Test(Time, INSTANT) "timeAfter($0, $1)" "$0 > *once!(Instant = $1.parse())" r#"{">":[$0,{"datetime":$1}]}"#;
    1 Test(Time, INSTANT) "timeAtOrAfter($0, $1)" "$0 >= *once!(Instant = $1.parse())" r#"{">=":[$0,{"datetime":$1}]}"#;
    1 Test(Time, INSTANT) "timeBefore($0, $1)" "$0 < *once!(Instant = $1.parse())" r#"{"<":[$0,{"datetime":$1}]}"#;
    1 Test(Time, INSTANT) "timeAtOrBefore($0, $1)" "$0 <= *once!(Instant = $1.parse())" r#"{"<=":[$0,{"datetime":$1}]}"#;
    1 Test(Time, INSTANT) "timeBetween($0, $1, '2027-03-22T00:00:00Z')" r#"(*once!(Instant = $1.parse())..*once!(Instant = "2027-03-22T00:00:00Z".parse())).contains(&$0)"# "";
    1 Test(Time, Path("user.created")) "timestamp($0) - timestamp($1) > duration('720h')" "$0 - $1 > TimeDelta::hours(720)" r#"{">":[{"-":[$0,$1]},{"timestamp":"720h"}]}"#;
    2 Test(ROLES, ROLE) "$1 in $0" "$0.any(|role| role == $1)" r#"{"in":[$1,$0]}"#;
    1 Test(ROLES, ROLE) "$0.containsAny([$1, 'support'])" r#"$0.any(|role| role == $1 || role == "support")"# r#"{"or":[{"in":[$1,$0]},{"in":["support",$0]}]}"#;
    1 Test(ROLES, ROLE) "$0.containsAll([$1, 'viewer'])" r#"($0.any(|role| role == $1) && $0.any(|role| role == "viewer"))"# r#"{"and":[{"in":[$1,$0]},{"in":["viewer",$0]}]}"#;
    2 Test(ROLES, RoleTest) "$0.exists(role, $1)" "$0.any(|role| $1)" r#"{"some":[$0,$1]}"#;
    1 Test(ROLES, RoleTest) "$0.all(role, !($1))" "$0.all(|role| !($1))" r#"{"none":[$0,$1]}"#;
    1 Test(ROLES, RoleTest) "$0.exists_one(role, $1)" "$0.filter(|&role| $1).count() == 1" r#"{"===":[{"length":[{"filter":[$0,$1]}]},1]}"#;
    2 Test(ROLES) "'ADMIN' in $0.map(role, role.upperAscii())" r#"$0.any(|role| role.to_ascii_uppercase() == "ADMIN")"# r#"{"in":["ADMIN",{"map":[$0,{"upper":[{"var":""}]}]}]}"#;
    2 Test(ORGS, OrgTest) "$0.exists(org, $1)" "$0.any(|org| $1)" r#"{"some":[$0,$1]}"#;
    2 Test(ORGS) "'enterprise' in $0.map(org, org.plan)" r#"$0.any(|org| org["plan"] == "enterprise")"# r#"{"in":["enterprise",{"map":[$0,{"var":"plan"}]}]}"#;
    1 Test(ORGS, OrgTest) "$0.filter(org, $1).exists(org, org.seats < 200)" r#"$0.filter(|&org| $1).any(|org| org["seats"].as_i64() < Some(200))"# r#"{"some":[{"filter":[$0,$1]},{"<":[{"var":"seats"},200]}]}"#;
    1 Test(Path("request.country")) "$0 in {'DE': 19, 'FR': 20, 'IT': 22, 'NL': 21}" r#"matches!($0, "DE" | "FR" | "IT" | "NL")"# "";
    1 Test(Path("user.verified")) "bool(dyn($0))" "$0" "";
    1 Test(SEATS) "(isNumber($0) && $0 > 200)" "$0 > 200" "";

    2 FailingTest(BETA) "$0" "$0?" "";
    1 FailingTest(ROLES, ROLE) "$0[2] == $1" "$0.nth(2)? == $1" "";
    1 FailingTest(SEATS, Path("user.session_count")) "$0 / ($1 % 2) > 100" "$0.checked_div($1 % 2)? > 100" "";
    1 FailingTest(Path("user.role")) "int($0) > 3" "$0.parse::<i64>().ok()? > 3" "";

    2 RoleTest(ROLE) "role == $0" "role == $0" r#"{"===":[{"var":""},$0]}"#;
    1 RoleTest() "role.endsWith('er')" r#"role.ends_with("er")"# r#"{"ends_with":[{"var":""},"er"]}"#;
    1 RoleTest() "role in ['admin', 'owner']" r#"matches!(role, "admin" | "owner")"# r#"{"in":[{"var":""},["admin","owner"]]}"#;
    1 OrgTest() "org.plan == 'enterprise'" r#"org["plan"] == "enterprise""# r#"{"===":[{"var":"plan"},"enterprise"]}"#;
    1 OrgTest() "org.seats > 150 && org.plan != 'team'" r#"org["seats"].as_i64() > Some(150) && org["plan"] != "team""# r#"{"and":[{">":[{"var":"seats"},150]},{"!==":[{"var":"plan"},"team"]}]}"#;

    20 Text(TextField) "$0" "$0" "$0";
    3 Text(DOMAIN) "$0.lowerAscii()" "$0.to_ascii_lowercase().as_str()" r#"{"lower":[$0]}"#;
    1 Text(Path("user.language")) "$0.upperAscii()" "$0.to_ascii_uppercase().as_str()" r#"{"upper":[$0]}"# [r#""DE""#, r#""EN""#];
    1 Text(TextField) "$0.trim()" "$0.trim()" r#"{"trim":[$0]}"#;
    3 Text(Path("user.language"), Path("user.country")) "($0 + '-' + $1)" r#"[$0, "-", $1].concat().as_str()"# r#"{"cat":[$0,"-",$1]}"# [r#""de-DE""#, r#""en-US""#, r#""fr-FR""#];
    2 Text(URL) "$0.split('/')[2]" "$0.split('/').nth(2)?" "" [r#""v1""#, r#""v2""#];
    1 Text(DOMAIN) "$0.replace('.', '-')" r#"$0.replace('.', "-").as_str()"# "" [r#""example-com""#, r#""shop-test""#];
    1 Text(URL) "$0.substring(0, 4)" "$0.get(..4)?" r#"{"substr":[$0,0,4]}"# [r#""/api""#];
    1 Text(Path("user.session_count")) "string($0 % 4)" "($0 % 4).to_string().as_str()" r#"{"cat":[{"%":[$0,4]}]}"# [r#""1""#, r#""3""#];
    1 Text(TextField) "asText($0)" "$0" "";
    1 Text(ROLES) "path($0, '/0')" "$0.next()?" "" [r#""admin""#, r#""viewer""#];
    2 Text(TIER) "{'free': 'web', 'plus': 'mail', 'premium': 'phone'}[$0]" r#"(match $0 { "free" => "web", "plus" => "mail", "premium" => "phone", _ => None? })"# "" [r#""mail""#, r#""phone""#];

    3 TextField(TIER) "$0" "$0" "$0";
    2 TextField(Path("request.country")) "$0" "$0" "$0";
    1 TextField(Path("device.platform")) "$0" "$0" "$0";
    1 TextField(Path("account.plan")) "$0" "$0" "$0";
    1 TextField(DOMAIN) "$0" "$0" "$0";

    9 Int(SEATS) "$0" "$0" "$0";
    6 Int(Path("cart.total_usd")) "$0" "$0" "$0";
    6 Int(Path("user.session_count")) "$0" "$0" "$0";
    2 Int(Int, Path("account.used")) "($0 + $1)" "($0 + $1)" r#"{"+":[$0,$1]}"#;
    2 Int(Int, SMALL) "($0 * $1 - 20)" "($0 * $1 - 20)" r#"{"-":[{"*":[$0,$1]},20]}"#;
    1 Int(SEATS, SMALL) "($0 / $1)" "($0 / $1)" "";
    2 Int(Test) "($0 ? 50 : 250)" "(if $0 { 50 } else { 250 })" r#"{"if":[$0,50,250]}"# ["100"];
    3 Int(TIER) "{'free': 5, 'plus': 100, 'premium': 300}[$0]" r#"(match $0 { "free" => 5, "plus" => 100, "premium" => 300, _ => None? })"# "" ["50", "200"];
    1 Int(DOMAIN) "size($0)" "($0.chars().count() as i64)" r#"{"length":[$0]}"# ["10", "12"];
    1 Int(ROLES) "size($0)" "($0.len() as i64)" r#"{"length":[$0]}"# ["2", "3"];
    3 Int(ROLES, RoleTest) "size($0.filter(role, $1))" "($0.filter(|&role| $1).count() as i64)" r#"{"length":[{"filter":[$0,$1]}]}"# ["1"];
    3 Int(ORGS, OrgTest) "size($0.filter(org, $1))" "($0.filter(|&org| $1).count() as i64)" r#"{"length":[{"filter":[$0,$1]}]}"# ["1", "2"];
    1 Int(DOMAIN) "$0.indexOf('.')" "$0.find('.').map_or(-1, |at| at as i64)" "" ["5"];
    1 Int(Double) "int($0)" "($0 as i64)" "" ["100", "200"];
    1 Int(SEATS) "int(uint($0))" "$0" "";
    2 Int(Time) "$0.getHours()" "i64::from($0.hour())" "" ["9", "17"];
    1 Int(Time) "$0.getDayOfWeek()" "i64::from($0.weekday().num_days_from_sunday())" "" ["1", "5"];
    1 Int(Time) "($0.getFullYear() + $0.getMonth() + $0.getDate())" "{ let time = $0; i64::from(time.year()) + i64::from(time.month0() + time.day()) }" "" ["2040"];
    1 Int(Time) "($0.getDayOfYear() + $0.getDayOfMonth())" "{ let time = $0; i64::from(time.ordinal0() + time.day0()) }" "" ["85"];
    1 Int(Time) "($0.getMinutes() + $0.getSeconds() + $0.getMilliseconds() + $0.getHours())" "{ let time = $0; i64::from(time.minute() + time.second() + time.timestamp_subsec_millis() + time.hour()) }" "" ["25"];

    3 Double(Path("cart.total_usd"), Path("cart.discount")) "($0 * (1.0 - $1))" "($0 as f64 * (1.0 - $1))" r#"{"*":[$0,{"-":[1.0,$1]}]}"# ["100.5", "250.5"];
    2 Double(Path("cart.discount")) "$0" "$0" "$0";
    1 Double(SEATS) "(double($0) / 3.0)" "($0 as f64 / 3.0)" r#"{"/":[$0,3.0]}"# ["50.5"];
    1 Double(VERSION) "leadingNumber($0)" "$0.rsplit_once('.')?.0.parse::<f64>().ok()?" "" ["4.25"];

    1 Time(Path("request.time")) "$0" "$0" "$0";
};

#[derive(Clone, Copy, PartialEq)]
pub enum FieldType {
    Text,
    Int,
    Double,
    Bool,
    OptionalBool,
    Time,
    Texts,
    Objects,
}

/// The fields of a context, each with the literals that are worth comparing it with.
pub const FIELDS: &[(&str, FieldType, &[&str])] = &[
    ("user.id", FieldType::Text, &[]),
    ("user.tier", FieldType::Text, &[r#""free""#, r#""plus""#, r#""premium""#]),
    ("user.role", FieldType::Text, &[]),
    ("user.language", FieldType::Text, &[]),
    ("user.country", FieldType::Text, &[]),
    (
        "user.email_domain",
        FieldType::Text,
        &[r#""example.com""#, r#""example.org""#, r#""shop.test""#],
    ),
    ("user.session_count", FieldType::Int, &["10", "20", "30"]),
    ("user.verified", FieldType::Bool, &[]),
    ("user.beta", FieldType::OptionalBool, &[]),
    ("user.created", FieldType::Time, &[]),
    ("user.roles", FieldType::Texts, &[]),
    ("user.orgs", FieldType::Objects, &[]),
    ("account.plan", FieldType::Text, &[r#""growth""#, r#""enterprise""#]),
    ("account.seats", FieldType::Int, &["50", "100", "150"]),
    ("account.used", FieldType::Int, &[]),
    ("cart.total_usd", FieldType::Int, &["100", "250", "400"]),
    ("cart.discount", FieldType::Double, &["0.1", "0.25"]),
    ("device.platform", FieldType::Text, &[r#""web""#, r#""ios""#, r#""android""#]),
    ("device.version", FieldType::Text, &[]),
    (
        "request.country",
        FieldType::Text,
        &[r#""DE""#, r#""FR""#, r#""US""#, r#""SE""#, r#""JP""#, r#""NL""#],
    ),
    ("request.path", FieldType::Text, &[]),
    ("request.ip", FieldType::Text, &[]),
    ("request.time", FieldType::Time, &[]),
];
