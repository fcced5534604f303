//! The box itself: memory, storage, remote and sound card.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};

use super::lab::{Finding, Lab, Outcome};
use crate::trial::Trial;

/// The CDD's method: a file of 256 MB, in pieces of 10 MB or at random in pieces of 4 kB.
const FILE_LEN: u64 = 256 << 20;
const LARGE: usize = 10 << 20;
const SMALL: usize = 4096;
const RANDOM_TIME: Duration = Duration::from_secs(2);

pub fn memory(bits: u32, least_megabytes: u64) -> Outcome {
    if bits != usize::BITS {
        return Ok(Finding::NotApplicable(format!("this device is {}-bit", usize::BITS)));
    }
    let text = std::fs::read_to_string("/proc/meminfo")?;
    let kilobytes =
        text.lines().find_map(|line| line.strip_prefix("MemTotal:")?.trim_end_matches("kB").trim().parse::<u64>().ok());
    let megabytes = kilobytes.context("/proc/meminfo has no MemTotal")? >> 10;
    ensure!(megabytes >= least_megabytes, "it has {megabytes} MB");
    Ok(Finding::Pass(format!("it has {megabytes} MB")))
}

fn storage_file(lab: &Lab) -> anyhow::Result<File> {
    const IN_MEMORY: [u32; 2] = [0x0102_1994, 0x8584_58F6];
    let made = std::fs::create_dir_all(&lab.storage).and_then(|()| tempfile::tempfile_in(&lab.storage));
    let file = made.with_context(|| format!("cannot write in {}", lab.storage.display()))?;
    ensure!(
        !IN_MEMORY.contains(&(rustix::fs::fstatfs(&file)?.f_type as u32)),
        "{} is in memory; name a folder with --storage",
        lab.storage.display()
    );
    Ok(file)
}

pub fn storage(lab: &Lab, _: &str) -> Outcome {
    let volume = rustix::fs::fstatvfs(storage_file(lab)?)?;
    let [size, free] = [volume.f_blocks, volume.f_bavail].map(|blocks| (blocks * volume.f_frsize) as f64 / 1e9);
    let evidence = format!("the partition has {size:.1} GB, of which {free:.1} are free");
    ensure!(size >= 4.0, evidence);
    Ok(Finding::Pass(evidence))
}

/// In MB/s: writing in order and at random, and reading in order and at random. Writes are synced, and reads are not cached.
fn speeds(lab: &Lab) -> anyhow::Result<[f64; 4]> {
    let (file, mut random) = (storage_file(lab)?, fastrand::Rng::with_seed(82));
    let mut bytes = vec![0; LARGE];
    random.fill(&mut bytes);
    let mut time = |len: usize, writes: bool| {
        rustix::fs::fadvise(&file, 0, None, rustix::fs::Advice::DontNeed)?;
        rustix::fs::fadvise(
            &file,
            0,
            None,
            if len == SMALL { rustix::fs::Advice::Random } else { rustix::fs::Advice::Sequential },
        )?;
        let mut places: Vec<_> = (0..FILE_LEN / len as u64).map(|index| index * len as u64).collect();
        if len == SMALL {
            random.shuffle(&mut places);
        }
        let (started, mut done) = (Instant::now(), 0);
        for place in places.into_iter().filter(|place| place + (len as u64) <= FILE_LEN / LARGE as u64 * LARGE as u64) {
            if writes {
                file.write_all_at(&bytes[..len], place).and_then(|()| file.sync_data())
            } else {
                file.read_exact_at(&mut bytes[..len], place)
            }?;
            done += len;
            if len == SMALL && started.elapsed() > RANDOM_TIME {
                break;
            }
        }
        anyhow::Ok(done as f64 / 1e6 / started.elapsed().as_secs_f64())
    };
    Ok([time(LARGE, true)?, time(SMALL, true)?, time(LARGE, false)?, time(SMALL, false)?])
}

pub fn file_speed(lab: &Lab, index: usize, least: f64) -> Outcome {
    let speed = lab.once("file speeds".into(), || speeds(lab))?[index];
    Ok(Finding::timed(speed >= least, format!("{speed:.1} MB/s")))
}

pub fn remote(_: &Lab, _: &str) -> Outcome {
    Ok(match crate::play::remotes().first() {
        Some((name, _)) => Finding::Pass(format!("the input device {name} has a D-pad, which tenfoot play takes")),
        None => Finding::NeedsHardware(
            "no remote with a D-pad is connected; tenfoot play takes one, and the arrow keys".into(),
        ),
    })
}

/// `direction` is ALSA's word for it.
pub fn sound_card(lab: &Lab, direction: &str, pipeline: &str) -> Outcome {
    let devices = std::fs::read_to_string("/proc/asound/pcm").unwrap_or_default();
    let Some(device) = devices.lines().find(|line| line.contains(direction)).filter(|_| lab.may_use_ports) else {
        return Ok(Finding::NeedsHardware(format!("there is no sound card for {direction}")));
    };
    Trial::new(pipeline)?.run()?;
    Ok(Finding::Pass(format!("a pipeline runs on ALSA, which has {}", device.split(" : ").next().unwrap_or(device))))
}
