//! What a changing package costs: to follow, to check while it is typed, and to compare.

use std::path::Path;

use wenn::unstable::{OpenFiles, SourceFile, Workspace};
use wenn::{LivePackage, Package, Verdict};

use crate::contexts::contexts;
use crate::flag_sets::FlagSet;
use crate::report::{Ratios, heading, row};
use crate::timing::{Contender, race, race_slowly};

const FLAGS: usize = 1000;

fn write(folder: &Path, files: &[(String, String)]) {
    for (path, text) in files {
        std::fs::create_dir_all(folder.join(path).parent().unwrap()).unwrap();
        std::fs::write(folder.join(path), text).unwrap();
    }
}

pub fn measure(ratios: &mut Ratios) {
    let scratch = tempfile::tempdir().unwrap();
    let (old, new, mut all) =
        (scratch.path().join("old"), scratch.path().join("new"), FlagSet::new(FLAGS, 4).files(50));
    write(&old, &all);
    all[0].1 = all[0].1.replace("0, 5000", "0, 5100");
    write(&new, &all);

    let (workspace, (path, text)) = (Workspace::new(old.clone(), &OpenFiles::new()), &all[0]);
    let edited = SourceFile::new(Some(path.clone()), text.replace("user.id, ", "user.di, "));
    let works: [&dyn Fn(); 3] = [
        &|| assert!(Package::lint(&old).is_empty()),
        &|| assert_eq!(workspace.check_edited(&edited).len(), 1),
        &|| {
            let proofs = Package::load(&old).unwrap().prove_same(&Package::load(&new).unwrap());
            assert_eq!(proofs.iter().filter(|proof| proof.verdict() != Verdict::Proved).count(), 1);
        },
    ];
    let [lint, edit, diff] = race_slowly(works).map(|milliseconds| Some(milliseconds * 1e3));
    heading(
        "One edit among 1,000 flags (µs)",
        &["", "a full lint", "the edit's diagnostics", "loading both and proving the difference"],
    );
    row("wenn", &[lint, edit, diff]);
    ratios.record("An edit's diagnostics, against a full lint", "", edit, lint);
    ratios.record("A proved difference, against a full lint", "", diff, lint);

    let (fixed, live, contexts) =
        (Package::load(&old).unwrap(), LivePackage::watch(&old).unwrap(), contexts());
    let figures = race(
        "live",
        [
            Some(Contender::new(&contexts, |context| fixed.get("flag0", context, false).value)),
            Some(Contender::new(&contexts, |context| {
                live.current().get("flag0", context, false).value
            })),
        ],
    );
    heading("One flag through `get` (ns)", &["", "fixed", "live"]);
    row("wenn", &figures);
    ratios.record("A live package, against a fixed one", "", figures[1], figures[0]);
}
