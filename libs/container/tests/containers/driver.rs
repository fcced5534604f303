//! Feeds a container from memory as different sources would, and writes down what comes out.

use std::collections::BTreeMap;

use tenfoot_container::*;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Feeding {
    Whole,
    /// Seekable, with a few bytes more than are needed.
    Pieces(u64),
    /// Not seekable, and of unknown length until the end.
    Stream(u64),
}

pub struct Driver<'a> {
    pub container: Box<dyn Container>,
    bytes: &'a [u8],
    input: Input<'a>,
    random: fastrand::Rng,
}

/// What came out. Times are on the timeline, in milliseconds.
#[derive(Debug, Default, PartialEq)]
pub struct Dump {
    pub tracks: Vec<Track>,
    pub metadata: Metadata,
    /// By track id.
    pub lines: BTreeMap<u32, Vec<String>>,
    pub payloads: BTreeMap<u32, Vec<Vec<u8>>>,
    pub landed: Option<f64>,
    pub warnings: Vec<String>,
    pub error: Option<Error>,
}

impl Dump {
    pub fn track(&self, id: u32) -> String {
        self.lines.get(&id).map(|lines| lines.join(" ")).unwrap_or_default()
    }
}

pub fn ms(time: Nanos) -> f64 {
    (time as f64 / 1e5).round() / 10.0
}

pub fn media(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../../test-media/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

impl<'a> Driver<'a> {
    pub fn new<C: Container + Default + 'static>(bytes: &'a [u8], feeding: Feeding) -> Self {
        let (access, seed) = match feeding {
            Feeding::Whole => (Access::Random, 0),
            Feeding::Pieces(seed) => (Access::Seekable, seed),
            Feeding::Stream(seed) => (Access::Sequential, seed),
        };
        let length = access.can_seek().then_some(bytes.len() as u64);
        let input = Input { offset: 0, bytes: if feeding == Feeding::Whole { bytes } else { &[] }, length, access };
        Self { container: Box::new(C::default()), bytes, input, random: fastrand::Rng::with_seed(seed) }
    }

    pub fn next(&mut self) -> Result<Event, Error> {
        loop {
            let need = match self.container.next(&self.input) {
                Ok(event) => return Ok(event),
                Err(Stop::Failed(error)) => return Err(error),
                Err(Stop::Need(need)) => need,
            };
            assert!(self.input.access.can_seek() || need.offset >= self.input.offset, "{need:?} goes back in a stream");
            assert!(self.input.length.is_none_or(|length| need.end() <= length), "{need:?} is past the end");
            if need.end() > self.bytes.len() as u64 {
                self.input.length = Some(self.bytes.len() as u64);
            }
            let clamp = |offset: u64| offset.min(self.bytes.len() as u64) as usize;
            let (start, end) = (clamp(need.offset), clamp(need.end().saturating_add(self.random.u64(..300))));
            (self.input.offset, self.input.bytes) = (start as u64, &self.bytes[start..end]);
        }
    }

    pub fn dump(&mut self) -> Dump {
        self.dump_with(Vec::new())
    }

    /// Plays from a seek to `target_ms`, made once the tracks are known.
    pub fn dump_from(&mut self, target_ms: i64, snap: Snap) -> Dump {
        let tracks = std::iter::repeat_with(|| self.next().unwrap()).find_map(|event| match event {
            Event::Tracks(tracks) => Some(tracks),
            _ => None,
        });
        self.container.seek(target_ms * MILLISECOND, snap);
        self.dump_with(tracks.unwrap())
    }

    fn dump_with(&mut self, tracks: Vec<Track>) -> Dump {
        let mut edits = vec![Edit::default(); tracks.len()];
        let mut dump = Dump { tracks, ..Dump::default() };
        // Damage can claim billions of samples in the same bytes.
        let mut budget = 20 * self.bytes.len() + 1000;
        while budget > 0 {
            budget -= 1;
            let (track, line) = match self.next() {
                Ok(Event::Sample(sample)) => {
                    let bytes = match sample.payload {
                        Payload::Range { offset, len } => {
                            self.input.bytes[(offset - self.input.offset) as usize..][..len].to_vec()
                        }
                        Payload::Owned(bytes) => bytes,
                    };
                    budget = budget.saturating_sub(bytes.len());
                    dump.payloads.entry(dump.tracks[sample.track].id).or_default().push(bytes);
                    assert!(sample.dts <= sample.pts || sample.pts.is_none());
                    let time =
                        sample.pts.map_or("?".into(), |pts| ms(edits[sample.track].to_timeline(pts)).to_string());
                    (sample.track, format!("{time}{}", if sample.is_key { "K" } else { "" }))
                }
                Ok(Event::Edit { track, edit }) => {
                    edits[track] = edit;
                    let Some(end) = edit.end() else { continue };
                    (track, format!("[{}..{}]", ms(edit.start), ms(end)))
                }
                Ok(Event::Format { track, .. }) => (track, "(format)".into()),
                other => {
                    match other {
                        Ok(Event::Tracks(tracks)) => {
                            (edits, dump.tracks) = (vec![Edit::default(); tracks.len()], tracks)
                        }
                        Ok(Event::Metadata(metadata)) => dump.metadata = metadata,
                        Ok(Event::Landed(time)) => dump.landed = time.map(ms),
                        Ok(Event::Warning(warning)) => dump.warnings.push(warning.to_string()),
                        Ok(Event::End) => break,
                        Err(error) => return Dump { error: Some(error), ..dump },
                        Ok(_) => {}
                    }
                    continue;
                }
            };
            dump.lines.entry(dump.tracks[track].id).or_default().push(line);
        }
        dump
    }
}

/// The dump, which must be the same however the bytes come.
pub fn dump<C: Container + Default + 'static>(bytes: &[u8]) -> Dump {
    let whole = Driver::new::<C>(bytes, Feeding::Whole).dump();
    for feeding in [Feeding::Pieces(1), Feeding::Pieces(2), Feeding::Stream(3), Feeding::Stream(4)] {
        assert_eq!(Driver::new::<C>(bytes, feeding).dump(), whole, "{feeding:?}");
    }
    whole
}

/// The dump after a seek, which must be the same for both kinds of source that can seek.
pub fn dump_from<C: Container + Default + 'static>(bytes: &[u8], target_ms: i64, snap: Snap) -> Dump {
    let whole = Driver::new::<C>(bytes, Feeding::Whole).dump_from(target_ms, snap);
    assert_eq!(Driver::new::<C>(bytes, Feeding::Pieces(1)).dump_from(target_ms, snap), whole);
    whole
}

pub fn duration_ms<C: Container + Default + 'static>(bytes: &[u8]) -> Option<f64> {
    let mut driver = Driver::new::<C>(bytes, Feeding::Whole);
    while !matches!(driver.next().unwrap(), Event::Tracks(_)) {}
    driver.container.duration().map(ms)
}

/// Plays anything to its end, then seeks both ways if it can. True if it was found to be damaged.
pub fn exercise<C: Container + Default + 'static>(bytes: &[u8], feeding: Feeding, target: Nanos) -> bool {
    let mut driver = Driver::new::<C>(bytes, feeding);
    let mut dump = driver.dump();
    let is_damaged = dump.error.is_some() || !dump.warnings.is_empty();
    for snap in [Snap::Before, Snap::After] {
        if driver.input.access.can_seek() && !dump.tracks.is_empty() {
            driver.container.seek(target, snap);
            dump = driver.dump_with(dump.tracks);
        }
    }
    is_damaged
}

/// Seeded damage must end without a panic, and some of it must be noticed.
pub fn survives_damage<C: Container + Default + 'static>(intact: &[u8]) {
    let mut random = fastrand::Rng::with_seed(7);
    let mut noticed = 0;
    for round in 0..150 {
        let mut bytes = intact.to_vec();
        // Headers lie at either end.
        let region = [0..bytes.len().min(2500), bytes.len().saturating_sub(2500)..bytes.len(), 0..bytes.len()];
        for _ in 0..random.usize(1..20) {
            bytes[random.usize(region[round % 3].clone())] = [0, 0xFF, random.u8(..)][random.usize(..3)];
        }
        for feeding in [Feeding::Whole, Feeding::Stream(1)] {
            noticed += usize::from(exercise::<C>(&bytes, feeding, random.i64(0..3 * SECOND)));
        }
    }
    assert!(noticed > 0);
}
