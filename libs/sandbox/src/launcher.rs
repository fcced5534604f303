//! Finding a codec program.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU32;

/// How a codec program is started.
#[derive(Debug, Clone)]
pub struct Launcher {
    /// A bare name is looked for by the library that this code is linked into.
    pub program: PathBuf,
    /// Whether the program is to load libavcodec before it gives up its files.
    pub needs_libavcodec: bool,
    /// Kept at the id of the running process, or at 0.
    pub process_id: Arc<AtomicU32>,
    /// Ends each error about starting it.
    pub remedy: &'static str,
}

/// The real path of the file that this code is mapped from.
fn own_file() -> Option<PathBuf> {
    let (address, maps) = (own_file as fn() -> _ as usize, std::fs::read("/proc/self/maps").ok()?);
    String::from_utf8_lossy(&maps).lines().find_map(|line| {
        let (start, end) = line.split_once(' ')?.0.split_once('-')?;
        let range = usize::from_str_radix(start, 16).ok()?..usize::from_str_radix(end, 16).ok()?;
        range.contains(&address).then(|| line.find('/').map(|at| line[at..].into()))?
    })
}

impl Launcher {
    /// Beside the library, or in `libexec/tenfoot` under its prefix.
    pub(crate) fn locate(&self) -> Result<PathBuf, String> {
        let library = own_file().ok_or("/proc/self/maps does not say where the plugin is")?;
        let folder = library.parent().unwrap_or(&library);
        // Cargo keeps its tests and libraries one folder below its programs.
        let beside = [Some(folder), folder.parent().filter(|_| folder.ends_with("deps"))]
            .into_iter()
            .flatten()
            .map(Path::to_owned);
        let installed = folder.ancestors().skip(1).take(3).map(|prefix| prefix.join("libexec/tenfoot"));
        let found = beside.chain(installed).map(|folder| folder.join(&self.program)).find(|path| path.is_file());
        found.ok_or_else(|| format!("it is neither in {} nor in libexec/tenfoot", folder.display()))
    }
}
