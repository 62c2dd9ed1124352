//! The checkpoint as a file: its lock, its links, its mode, and the order in which things reach the disk.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use crate::checkpoints::{ENDLESS, await_progress, solutions_in};
use crate::{ARCWISE, finish, run, start};

#[test]
fn a_second_run_on_the_same_file_is_refused_until_the_first_is_gone() {
    let folder = tempfile::tempdir().unwrap();
    let [path, link] = ["progress", "link"].map(|name| folder.path().join(name));
    symlink("progress", &link).unwrap();
    let saving = format!("{ENDLESS} --checkpoint-interval 0.002 --checkpoint");
    let mut first = start(&mut Command::new(ARCWISE), &format!("{saving} {}", path.display()));
    await_progress(&path, 0);
    let resuming =
        |name: &std::path::Path| run(&format!("{saving} {0} --resume {0} -t 2000 -n 1", name.display()));
    let refused = [resuming(&path), resuming(&link), run(&format!("{saving} {} -t 2000", path.display()))];
    first.kill().unwrap();
    finish(first);
    refused.into_iter().for_each(|second| second.fails_with("another run is saving its progress"));
    resuming(&path).ok();
    assert!(!folder.path().join("progress.lock").exists());
}

#[test]
fn links_and_modes_are_kept() {
    let folder = tempfile::tempdir().unwrap();
    let [link, target] = ["link", "scratch/progress"].map(|name| folder.path().join(name));
    fs::create_dir(folder.path().join("scratch")).unwrap();
    symlink("scratch/second", &link).unwrap();
    symlink("progress", folder.path().join("scratch/second")).unwrap();
    let saving = format!("bench queens --size 6 --count --checkpoint {}", link.display());
    run(&saving).ok();
    for mode in [0o600, 0o664] {
        fs::set_permissions(&target, fs::Permissions::from_mode(mode)).unwrap();
        run(&saving).ok();
        assert_eq!(target.metadata().unwrap().permissions().mode() & 0o777, mode);
    }
    assert!(link.is_symlink());
    assert_eq!((solutions_in(&target), folder.path().join("scratch").read_dir().unwrap().count()), (4, 2));

    fs::remove_file(&target).unwrap();
    symlink("second", &target).unwrap();
    run(&saving).fails_with("form a loop");
}

/// Tells standard error of each sync, with the size of a file, and of each rename.
#[cfg(target_os = "linux")]
const TRACER: &str = r#"
    #include <fcntl.h>
    #include <stdio.h>
    #include <sys/stat.h>
    int fsync(int file) {
        struct stat status, output;
        fstat(file, &status);
        fstat(1, &output);
        if (status.st_ino == output.st_ino) dprintf(2, "output:%ld ", (long)status.st_size);
        else dprintf(2, S_ISDIR(status.st_mode) ? "folder " : "draft ");
        return 0;
    }
    int fdatasync(int file) { return fsync(file); }
    int rename(const char *from, const char *to) {
        dprintf(2, "rename ");
        return renameat(AT_FDCWD, from, AT_FDCWD, to);
    }"#;

#[test]
#[cfg(target_os = "linux")]
fn the_output_reaches_the_disk_before_the_checkpoint_and_the_folder_after_it() {
    let folder = tempfile::tempdir().unwrap();
    let output = folder.path().join("output");
    let mut command = Command::new(ARCWISE);
    command.args("bench queens --size 8 -a --checkpoint progress".split(' ')).current_dir(&folder);
    command
        .env("LD_PRELOAD", crate::preload(TRACER, folder.path()))
        .stdout(fs::File::create(&output).unwrap());
    let trace = String::from_utf8(command.output().unwrap().stderr).unwrap();
    let solutions = fs::read_to_string(output).unwrap().strip_suffix("==========\n").unwrap().len();
    assert_eq!(trace, format!("output:0 draft rename folder output:{solutions} draft rename folder "));
}
