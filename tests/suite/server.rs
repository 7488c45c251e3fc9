//! `wenn serve`, over raw connections on loopback. The bindings' tests bring the real clients.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

use crate::support::{ROOT, WENN, folder, manifest, variable, wenn_in};

const FLAGS: &str = "POST /ofrep/v1/evaluate/flags";
const BODY: &str = r#"{"context": {"budget": "secret", "user": {"id": "u-7", "orgs": []}}}"#;

pub struct Server(Child, String);

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl Server {
    fn start(args: &[&str], token: Option<&str>) -> Self {
        Self::start_in(format!("{ROOT}/examples/marketplace").as_ref(), args, token)
    }

    pub fn start_in(folder: &std::path::Path, args: &[&str], token: Option<&str>) -> Self {
        let mut command = Command::new(WENN);
        command
            .args(["serve", "--listen", "127.0.0.1:0"])
            .args(args)
            .current_dir(folder)
            .env("PWD", folder);
        command.env_remove("WENN_TOKEN").envs(token.map(|token| ("WENN_TOKEN", token)));
        let mut server = Self(
            command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap(),
            String::new(),
        );
        let line = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        server.1 = line.split_once("http://").unwrap().1.into();
        server
    }

    fn send(&self, bytes: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.1).unwrap();
        stream.write_all(bytes.as_bytes()).unwrap();
        stream
    }

    pub fn ask(&self, route: &str, headers: &str, body: &str) -> (u16, String, Value) {
        let text = rest_of(self.send(&format!(
            "{route} HTTP/1.1\r\nconnection: close\r\n{headers}content-length: {}\r\n\r\n{body}",
            body.len()
        )));
        let json = serde_json::from_str(text.split_once("\r\n\r\n").unwrap().1).unwrap_or_default();
        (text[9..12].parse().unwrap(), text, json)
    }
}

fn rest_of(mut stream: TcpStream) -> String {
    let mut bytes = Vec::new();
    _ = stream.read_to_end(&mut bytes);
    String::from_utf8(bytes).unwrap()
}

#[test]
fn one_failing_flag_leaves_the_others_and_the_tag_covers_the_answers() {
    let server = Server::start(&[], None);
    let (_, text, all) = server.ask(FLAGS, "", BODY);
    assert_eq!(all["flags"][0]["errorCode"], "INVALID_CONTEXT");
    let version = wenn::Package::load(format!("{ROOT}/examples/marketplace")).unwrap().version();
    let metadata = json!({"version": version, "allocation": "headline_test", "arm": "c"});
    assert_eq!(
        all["flags"][1],
        json!({"key": "headline", "value": "Start free", "reason": "SPLIT", "variant": "c", "metadata": metadata})
    );
    let held = format!(
        "if-none-match: W/{}\r\n",
        text.lines().find_map(|line| line.strip_prefix("etag: ")).unwrap()
    );
    assert_eq!(
        (
            server.ask(FLAGS, &held, BODY).0,
            server.ask(FLAGS, &held, &BODY.replace("\"secret\"", "9")).0
        ),
        (304, 200)
    );
    assert_eq!(server.ask(&format!("{FLAGS}/made%2Fup"), "", "").2["key"], "made/up");
    let metrics = server.ask("GET /metrics", "", "").1;
    assert!(
        metrics.contains("wenn_evaluations_total{flag=\"headline\",variant=\"c\"} 3\n")
            && !metrics.contains("made"),
        "{metrics}"
    );
}

#[test]
fn a_body_is_read_as_json_however_it_is_laid_out() {
    let server = Server::start(&[], None);
    let ask = |body: &str| server.ask(FLAGS, "", body).2;
    let context = r#"{"budget": 20, "user": {"id": "u-7", "orgs": [{"plan": "team"}]}}"#;
    let with = |layout: &str| ask(&layout.replace('C', context));
    let expected = with(r#"{"other": 1, "context": C}"#);
    assert_eq!(expected["flags"][1]["variant"], "c");
    for layout in [
        r#"{"context":C}"#,
        " {\n\"context\" :\tC }\r\n",
        r#"{"context": C, "other": {}}"#,
        r#"{"context": {}, "context": C}"#,
    ] {
        assert_eq!(with(layout), expected, "{layout}");
    }
    for layout in
        [r#"{"context": C"#, r#"{"context": C}}"#, r#"{"context": C C}"#, "{\"context\":\u{a0}C}"]
    {
        assert_eq!(with(layout)["errorCode"], "PARSE_ERROR", "{layout}");
    }
}

#[test]
fn the_token_and_the_origins_are_enforced() {
    let server = Server::start(&["--allow-origin", "https://app.example.com"], Some("s3"));
    let status = |route: &str, headers: &str| server.ask(route, headers, "").0;
    for route in [FLAGS, "GET /metrics"] {
        assert_eq!(
            ["", "authorization: Bearer s4\r\n", "authorization: bearer s3\r\n"]
                .map(|headers| status(route, headers)),
            [401, 401, 200]
        );
    }
    assert_eq!(
        [
            status("GET /healthz", ""),
            status("GET /readyz", ""),
            status(FLAGS, "authorization: Bearer s3\r\norigin: https://example.org\r\n")
        ],
        [200, 200, 403]
    );
    let preflight =
        server.ask("OPTIONS /ofrep/v1/evaluate/flags", "origin: https://app.example.com\r\n", "").1;
    assert!(
        preflight.contains("access-control-allow-origin: https://app.example.com"),
        "{preflight}"
    );
}

#[test]
fn what_is_too_large_too_deep_too_slow_or_too_many_is_refused() {
    let server = Server::start(&["--max-connections", "3", "--threads", "2"], None);
    assert!(
        rest_of(server.send(&format!("{FLAGS} HTTP/1.1\r\ncontent-length: 999999999\r\n\r\n")))
            .starts_with("HTTP/1.1 413")
    );
    assert_eq!(
        server.ask(FLAGS, "", &format!("{{\"context\": {}", "[".repeat(5000))).2["errorCode"],
        "PARSE_ERROR"
    );
    let crowded = Server::start(&["--max-connections", "2"], None);
    let slow = ["POST /ofrep", &format!("{FLAGS} HTTP/1.1\r\ncontent-length: 9\r\n\r\n{{")]
        .map(|start| crowded.send(start));
    assert_eq!([crowded.ask(FLAGS, "", BODY).0, crowded.ask("GET /healthz", "", "").0], [503, 200]);
    assert_eq!(
        slow.map(|stream| rest_of(stream).chars().take(12).collect::<String>()),
        ["", "HTTP/1.1 408"]
    );
}

#[test]
fn idle_connections_make_room() {
    for start in ["", "GET /healthz HTTP/1.1\r\n\r\n"] {
        let server = Server::start(&["--max-connections", "3"], None);
        let idle = [(); 3].map(|()| server.send(start));
        idle.iter().filter(|_| !start.is_empty()).for_each(|stream| _ = stream.peek(&mut [0]));
        assert_eq!(
            [server.ask(FLAGS, "", BODY).0, server.ask("GET /healthz", "", "").0],
            [200, 200]
        );
    }
}

/// The server is paused meanwhile, so all of them wait in its listener.
#[cfg(target_os = "linux")]
#[test]
fn it_takes_a_burst_and_answers_it_before_it_stops() {
    let mut server = Server::start(&[], None);
    let signal = |name: &str| {
        Command::new("sh").args(["-c", &format!("kill -{name} {}", server.0.id())]).status()
    };
    signal("STOP").unwrap();
    let request = format!("{FLAGS} HTTP/1.1\r\ncontent-length: {}\r\n\r\n{BODY}", BODY.len());
    let connect = |_| {
        let patience = std::time::Duration::from_secs(20);
        let mut stream = TcpStream::connect_timeout(&server.1.parse().unwrap(), patience).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        stream
    };
    let waiting: Vec<_> = (0..400).map(connect).collect();
    signal("TERM").and_then(|_| signal("CONT")).unwrap();
    let answered = waiting.into_iter().map(rest_of).filter(|text| text.starts_with("HTTP/1.1 200"));
    assert_eq!((answered.count(), server.0.wait().unwrap().success()), (400, true));
}

#[test]
fn a_flag_depends_only_on_the_values_that_it_reads() {
    let rules = [
        ("a", "context.a > 1"),
        ("b", "has(context.m.b)"),
        ("c", "size(context.m) > 0"),
        ("d", "context.m.d > 1"),
    ];
    let by_key = variable("key", &["bucket(context.targetingKey, 's', 0, 10000)"]);
    let files =
        rules.map(|(id, when)| variable(id, &[when])).into_iter().chain([manifest(), by_key]);
    let scratch = folder(files);
    let server = Server::start_in(scratch.path(), &[], None);
    let (deep, mut random) = ("[".repeat(200) + &"]".repeat(200), crate::generate::Random::new(4));
    for _ in 0..40 {
        let [a, b, d] = [(); 3].map(|()| random.pick(&["2", "2", "1e999", &deep]));
        let unread = random.pick(&["1e999", &deep, r#""ab\ud83d""#, r#"{"\udc00": 1}"#]);
        let body =
            format!(r#"{{"context": {{"a": {a}, "m": {{"b": {b}, "d": {d}}}, "x": {unread}}}}}"#);
        let all = server.ask(FLAGS, "", &body).2;
        for (at, answers) in
            [a == "2", true, b == "2" && d == "2", d == "2"].into_iter().enumerate()
        {
            assert_eq!(all["flags"][at]["value"] == 1, answers, "{body} {all}");
            assert_eq!(
                server.ask(&format!("{FLAGS}/{}", rules[at].0), "", &body).2,
                all["flags"][at]
            );
        }
    }
    let for_key = |key: &str| {
        server
            .ask(
                &format!("{FLAGS}/key"),
                "",
                &format!(r#"{{"context": {{"targetingKey": {key}}}}}"#),
            )
            .2
    };
    assert_eq!(for_key("null")["errorCode"], "TARGETING_KEY_MISSING");
    assert_eq!([r#""""#, r#""\ud83d""#].map(|key| for_key(key)["value"] == 1), [true; 2]);
    let package = wenn::Package::load(scratch.path()).unwrap();
    let error = package.get("key", &json!({"targetingKey": null}), 0).error.unwrap();
    assert_eq!(error.flag_code(), "TARGETING_KEY_MISSING");
}

#[cfg(unix)]
#[test]
fn it_follows_a_link_to_the_folder_that_it_was_started_in() {
    let versions = [1, 2].into_iter().flat_map(|version| {
        let files =
            [manifest(), crate::support::file("variables/v.toml", crate::live::constant(version))];
        files.map(|(path, text)| (format!("{version}/{path}"), text))
    });
    let scratch = folder(versions);
    let [current, next] = ["current", "next"].map(|name| scratch.path().join(name));
    std::os::unix::fs::symlink("1", &current)
        .and_then(|()| std::os::unix::fs::symlink("2", &next))
        .unwrap();
    let server = Server::start_in(&current, &[], None);
    std::fs::rename(next, current).unwrap();
    assert!((0..300).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(100));
        server.ask(&format!("{FLAGS}/v"), "", "").2["value"] == 2
    }));
}

#[cfg(unix)]
#[test]
fn it_finishes_what_it_has_begun_before_it_stops_and_logs_no_context() {
    let mut server = Server::start(&[], None);
    let mut begun = server.send(&format!(
        "{FLAGS} HTTP/1.1\r\nexpect: 100-continue\r\ncontent-length: {}\r\n\r\n",
        BODY.len()
    ));
    begun.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill {}", server.0.id())])
            .status()
            .unwrap()
            .success()
    );
    while TcpStream::connect(&server.1).is_ok() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    begun.write_all(BODY.as_bytes()).unwrap();
    assert!(rest_of(begun).starts_with("HTTP/1.1 200") && server.0.wait().unwrap().success());
    let log = std::io::read_to_string(server.0.stderr.take().unwrap()).unwrap();
    assert!(log.ends_with("stopped\n") && !log.contains("secret"), "{log}");
}

#[test]
fn a_stream_can_keep_each_failure_in_its_place() {
    let ran = wenn_in(
        ROOT,
        &[
            "resolve",
            "examples/marketplace",
            "--contexts",
            "-",
            "--keep-going",
            "--validate-read-paths",
        ],
        br#"{"user": {"orgs": []}}"#,
    );
    let variables = &ran.json()["variables"];
    assert_eq!(
        (ran.status, &variables["paying"]["value"], &variables["headline"]["error"]["code"]),
        (1, &json!(false), &json!("missing-key"))
    );
}

#[cfg(unix)]
impl Server {
    fn terminate(&mut self) -> Option<i32> {
        assert!(Command::new("kill").arg(self.0.id().to_string()).status().unwrap().success());
        self.0.wait().unwrap().code()
    }
}

#[cfg(unix)]
#[test]
fn exposures_are_written_before_the_server_ends() {
    let files = folder([crate::support::file("exposures.jsonl", "{}\n")]);
    let path = files.path().join("exposures.jsonl");
    let mut server = Server::start(&["--exposures", path.to_str().unwrap()], None);
    for route in ["/headline", "/paying", ""] {
        assert_eq!(server.ask(&format!("{FLAGS}{route}"), "", BODY).0, 200);
    }
    assert_eq!(server.terminate(), Some(0));
    let text = std::fs::read_to_string(path).unwrap();
    let lines =
        Vec::from_iter(text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()));
    let facts =
        Vec::from_iter(lines.iter().map(|line| json!([line["arm"], line["unit"], line["bulk"]])));
    assert_eq!(json!(facts), json!([[null, null, null], ["c", "u-7", null], ["c", "u-7", true]]));
    assert!(!text.contains("secret"));
}

#[cfg(unix)]
#[test]
fn a_sink_that_nobody_reads_slows_no_answer_and_its_drops_are_counted() {
    let files = tempfile::tempdir().unwrap();
    let pipe = files.path().join("pipe");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let _never_read = std::fs::File::options().read(true).write(true).open(&pipe).unwrap();
    let server = Server::start(&["--exposures", pipe.to_str().unwrap()], None);
    let body = BODY.replace("u-7", &"u".repeat(250_000));
    for _ in 0..90 {
        assert_eq!(server.ask(&format!("{FLAGS}/headline"), "", &body).0, 200);
    }
    let metrics = server.ask("GET /metrics", "", "").1;
    let dropped =
        metrics.lines().find_map(|line| line.strip_prefix("wenn_exposures_dropped_total "));
    assert!(dropped.unwrap().parse::<u32>().unwrap() > 0, "{metrics}");
}
