//! A live package, under each way in which files get replaced.

use std::fs;
use std::path::Path;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::json;
use wenn::{Limits, LivePackage};

use crate::support::{file, folder, manifest};

pub fn constant(value: i64) -> String {
    format!("schema_version = 1\ntype = 'int'\n[resolve]\ndefault = {value}\n")
}

/// For each reload, the value of `v` or else the error's code.
struct Reloads(Receiver<Result<i64, &'static str>>);

impl Reloads {
    fn next(&self) -> Result<i64, &'static str> {
        self.0.recv_timeout(Duration::from_secs(30)).unwrap()
    }
}

fn watch(folder: &Path) -> (LivePackage, Reloads) {
    let (sender, receiver) = channel();
    let live = LivePackage::watch_with(folder, &Limits::default(), move |loaded| {
        _ = sender.send(
            loaded
                .map(|package| package.get("v", &json!({}), -1).value)
                .map_err(|error| error.code()),
        );
    });
    (live.unwrap(), Reloads(receiver))
}

#[test]
fn a_broken_edit_keeps_the_last_good_version_and_a_base_is_watched_too() {
    let files = [
        file("top/wenn.toml", "schema_version = 1\nextends = ['../base']"),
        file("base/wenn.toml", manifest().1),
        file("base/variables/v.toml", constant(1)),
    ];
    let scratch = folder(files);
    let ((live, reloads), path) =
        (watch(&scratch.path().join("top")), scratch.path().join("base/variables/v.toml"));
    let held = live.current();
    fs::write(&path, "broken").unwrap();
    assert_eq!(
        (reloads.next(), live.error().is_some(), live.current().get("v", &json!({}), 0).value),
        (Err("invalid-toml"), true, 1)
    );
    // As an editor saves: beside the file, and then over it.
    fs::write(path.with_extension("tmp"), constant(2)).unwrap();
    fs::rename(path.with_extension("tmp"), &path).unwrap();
    assert_eq!(
        (reloads.next(), live.error().is_none(), held.get("v", &json!({}), 0).value),
        (Ok(2), true, 1)
    );
    // As git does on a checkout: the folder goes, and comes back.
    fs::remove_dir_all(path.parent().unwrap()).unwrap();
    fs::create_dir(path.parent().unwrap()).unwrap();
    fs::write(&path, constant(3)).unwrap();
    assert_eq!(reloads.next(), Ok(3));
    fs::create_dir(scratch.path().join("top/variables")).unwrap();
    (4..=40).for_each(|value| {
        fs::write(scratch.path().join("top/variables/v.toml"), constant(value)).unwrap()
    });
    assert_eq!(reloads.next(), Ok(40));
}

/// Each pause is longer than the wait for a burst of writes to end.
#[cfg(target_os = "linux")]
#[test]
fn only_whole_versions_go_live_and_the_newest_does() {
    use std::io::Write;
    let scratch =
        folder([manifest(), file("variables/v.toml", constant(1)), file("uploads/0", "")]);
    let (path, mut random) =
        (scratch.path().join("variables/v.toml"), crate::generate::Random::new(5));
    let (_live, reloads) = watch(scratch.path());
    let pause = || std::thread::sleep(Duration::from_millis(700));
    for round in 0..3 + crate::generate::scaled(9) as i64 {
        let value = 250 + round;
        let text = constant(value);
        match round % 3 {
            0 => {
                let (mut open, cut) =
                    (fs::File::create(&path).unwrap(), text.len() - 2 - random.below(2));
                for part in [&text[..cut], &text[cut..]] {
                    open.write_all(part.as_bytes()).unwrap();
                    pause();
                }
            }
            1 => {
                fs::remove_dir_all(path.parent().unwrap()).unwrap();
                pause();
                fs::create_dir(path.parent().unwrap())
                    .and_then(|()| fs::write(&path, text))
                    .unwrap();
            }
            _ => {
                fs::write(&path, text).unwrap();
                let reloaded = (0..300).find_map(|number| {
                    fs::write(scratch.path().join(format!("uploads/{round}-{number}.json")), "")
                        .unwrap();
                    fs::write(scratch.path().join("status.toml"), number.to_string()).unwrap();
                    reloads.0.recv_timeout(Duration::from_millis(100)).ok()
                });
                assert_eq!(reloaded, Some(Ok(value)));
                continue;
            }
        }
        assert_eq!(reloads.next(), Ok(value));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_first_load_waits_for_a_writer_and_one_that_never_ends_is_reported() {
    use std::io::Write;
    let scratch = folder([manifest(), file("variables/v.toml", constant(2).trim())]);
    let append =
        || fs::File::options().append(true).open(scratch.path().join("variables/v.toml")).unwrap();
    let mut open = append();
    std::thread::spawn(move || {
        std::thread::sleep(Duration::from_millis(700));
        open.write_all(b"5")
    });
    let (live, reloads) = watch(scratch.path());
    assert_eq!(live.current().get("v", &json!({}), 0).value, 25);
    let mut open = append();
    open.write_all(b"0").unwrap();
    assert_eq!(reloads.next(), Err("unreadable"));
    drop(open);
    assert_eq!((reloads.next(), live.error().is_none()), (Ok(250), true));
}

#[cfg(unix)]
#[test]
fn it_follows_the_links_of_a_config_map() {
    use std::os::unix::fs::symlink;
    let versions = (1..=3).flat_map(|version| {
        [manifest(), file("variables/v.toml", constant(version))]
            .map(|(path, text)| (format!("..{version}/{path}"), text))
    });
    let scratch = folder(versions);
    let at = |name: &str| scratch.path().join(name);
    [("..1", "..data"), ("..data/wenn.toml", "wenn.toml"), ("..data/variables", "variables")]
        .iter()
        .for_each(|(target, name)| symlink(target, at(name)).unwrap());
    let (_live, reloads) = watch(scratch.path());
    for version in 2..=3 {
        symlink(format!("..{version}"), at("..data_tmp")).unwrap();
        fs::rename(at("..data_tmp"), at("..data")).unwrap();
        fs::remove_dir_all(at(&format!("..{}", version - 1))).unwrap();
        assert_eq!(reloads.next(), Ok(version));
    }
}
