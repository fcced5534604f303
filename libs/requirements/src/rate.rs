//! An encoder's bitrate as section 5.2 limits it: a governor that holds it, and the measure of whether it was held.

/// How far ahead of the bitrate the output may get before frames are left out, and how much of a lull may be made up
/// for later. In seconds of the bitrate.
const MAX_LEAD: f64 = 0.3;
const MAX_CREDIT: f64 = 0.1;
/// The lead that one large frame may bring. With the credit it is within the second that 5.2 allows.
const MAX_PEAK: f64 = 0.85;
/// An interval between key frames is ended only once it is within this of the bitrate.
const MAX_EXCESS: f64 = 1.08;

/// Decides for each frame whether it is encoded, and whether as a key frame. Times are in seconds.
#[derive(Debug, Default)]
pub struct Governor {
    now: Option<f64>,
    bitrate: f64,
    /// The bits that have come out beyond the bitrate.
    lead: f64,
    /// Since the last key frame: its time, and the bits that have come out and that were due.
    key_time: f64,
    spent: f64,
    due: f64,
}

impl Governor {
    /// Moves on to a frame's time. The bitrate holds from there on.
    pub fn advance(&mut self, time: f64, bitrate: f64) {
        let earlier = self.now.replace(time).filter(|&earlier| earlier <= time);
        let earned = earlier.map_or(0.0, |earlier| (time - earlier) * self.bitrate);
        self.key_time = if earlier.is_some() { self.key_time } else { time };
        self.lead = (self.lead - earned).max(-MAX_CREDIT * bitrate);
        // What was spent at a higher bitrate is not held against the lower one.
        self.lead *= if bitrate < self.bitrate { bitrate / self.bitrate } else { 1.0 };
        (self.due, self.bitrate) = (self.due + earned, bitrate);
    }

    pub fn has_room(&self) -> bool {
        self.lead <= MAX_LEAD * self.bitrate
    }

    /// `tolerance` is half a frame's time.
    pub fn is_key_frame_due(&self, interval: f64, tolerance: f64) -> bool {
        self.now.is_some_and(|now| now + tolerance >= self.key_time + interval) && self.spent <= self.due * MAX_EXCESS
    }

    /// Call it when a key frame is asked for, which may be some frames before it comes out.
    pub fn start_interval(&mut self) {
        (self.key_time, self.spent, self.due) = (self.now.unwrap_or_default(), 0.0, 0.0);
    }

    /// Whether a frame that has come out can be let through.
    pub fn affords(&self, bytes: usize) -> bool {
        self.lead + 8.0 * bytes as f64 <= MAX_PEAK * self.bitrate
    }

    pub fn spend(&mut self, bytes: usize) {
        self.lead += 8.0 * bytes as f64;
        self.spent += 8.0 * bytes as f64;
    }
}

#[derive(Debug, Clone, Copy)]
pub struct CodedFrame {
    /// In seconds.
    pub time: f64,
    pub bytes: usize,
    pub is_key: bool,
}

/// The bitrate of the frames from `start` until `end`.
pub fn mean(frames: &[CodedFrame], start: f64, end: f64) -> f64 {
    const ROUNDING: f64 = 1e-4;
    let inside = frames.iter().filter(|frame| (start..end).contains(&(frame.time + ROUNDING)));
    8.0 * inside.map(|frame| frame.bytes).sum::<usize>() as f64 / (end - start)
}

/// The highest bitrate in any second. 5.2 allows twice the one that was set.
pub fn worst_second(frames: &[CodedFrame]) -> f64 {
    frames.iter().map(|first| mean(frames, first.time, first.time + 1.0)).fold(0.0, f64::max)
}

/// The highest bitrate over two neighbouring intervals between key frames. 5.2 allows 15% over.
pub fn worst_two_intervals(frames: &[CodedFrame]) -> Option<f64> {
    let keys: Vec<_> = frames.iter().filter(|frame| frame.is_key).map(|frame| frame.time).collect();
    keys.windows(3).map(|keys| mean(frames, keys[0], keys[2])).reduce(f64::max)
}
