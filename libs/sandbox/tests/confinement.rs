//! This test runs itself again as the confined process.

use std::process::Command;

const FOLDER: &str = "TENFOOT_TEST_FOLDER";

/// What works, by name. Each is tried on what the test has made for it.
fn attempts(folder: &std::path::Path) -> Vec<&'static str> {
    let outcomes = [
        ("read", std::fs::read(folder.join("secret")).is_ok()),
        ("write", std::fs::write(folder.join("new"), "").is_ok()),
        ("list", std::fs::read_dir(folder).is_ok()),
        ("device", std::fs::File::open("/dev/zero").is_ok()),
        ("socket", std::os::unix::net::UnixDatagram::unbound().is_ok()),
        ("network", std::net::UdpSocket::bind("127.0.0.1:0").is_ok()),
        ("program", Command::new("/bin/true").status().is_ok_and(|status| status.success())),
        ("code", memmap2::MmapMut::map_anon(4096).and_then(|memory| memory.make_exec()).is_ok()),
        ("gigabyte", Vec::<u8>::new().try_reserve(1 << 30).is_ok()),
        ("thread", std::thread::Builder::new().spawn(|| vec![1u8; 1 << 20]).is_ok_and(|thread| thread.join().is_ok())),
    ];
    outcomes.into_iter().filter(|outcome| outcome.1).map(|outcome| outcome.0).collect()
}

#[test]
fn a_confined_process_can_only_compute() {
    if let Some(folder) = std::env::var_os(FOLDER) {
        println!("before: {}", attempts(folder.as_ref()).len());
        tenfoot_sandbox::confine(&[], 256 << 20).unwrap();
        println!("after: {:?}", attempts(folder.as_ref()));
        std::process::exit(0);
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("secret"), "x").unwrap();
    let output =
        Command::new(std::env::current_exe().unwrap()).arg("--nocapture").env(FOLDER, folder.path()).output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(text.contains("before: 10\nafter: [\"thread\"]\n"), "{text}{}", String::from_utf8_lossy(&output.stderr));
}
