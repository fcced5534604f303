//! From time stamps that wrap and jump to one unbroken time. All in ticks of 90 kHz.

pub(super) const RATE: u32 = 90_000;
const SECOND: i64 = RATE as i64;
const WRAP: i64 = 1 << 33;
/// Where the first stamp is put, so that no other comes before 0.
const START: i64 = 20 * SECOND;
/// A step outside this is a break in the stamps and not a pause. Without DTS, reordered frames step back a little.
const PLAUSIBLE_STEP: std::ops::RangeInclusive<i64> = -SECOND / 2..=10 * SECOND;
/// How far apart the streams of a program can be.
const PLAUSIBLE_SKEW: i64 = 5 * SECOND;

/// How far `to` is after `from`, the shorter way round.
pub(super) fn step(from: u64, to: u64) -> i64 {
    (to as i64 - from as i64 + WRAP / 2).rem_euclid(WRAP) - WRAP / 2
}

/// A stamp and the time that it stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Anchor {
    pub stamp: u64,
    pub time: i64,
}

impl Anchor {
    pub fn at(self, stamp: u64) -> Self {
        Self { stamp, time: self.time + step(self.stamp, stamp) }
    }

    /// For a stamp that is known to be later, by up to a whole wrap.
    pub fn later_at(self, stamp: u64) -> Self {
        Self { stamp, time: self.time + (step(self.stamp, stamp) + PLAUSIBLE_SKEW).rem_euclid(WRAP) - PLAUSIBLE_SKEW }
    }
}

/// One stream's last stamp.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct StreamClock {
    last: Option<Anchor>,
    last_step: i64,
    /// The count of the program's breaks that it has followed.
    epoch: u32,
}

#[derive(Debug, Default)]
pub(super) struct ProgramClock {
    /// The last stamp since the last break.
    latest: Option<Anchor>,
    pub epoch: u32,
    /// Whether the stream has announced a break, which may be too small to notice.
    pub expects_break: bool,
}

impl ProgramClock {
    pub fn resume(&mut self, anchor: Option<Anchor>) {
        (self.latest, self.expects_break) = (anchor, false);
    }

    /// The time of a stamp that has no say in breaks.
    pub fn near(&mut self, stamp: u64) -> Anchor {
        self.latest.get_or_insert(Anchor { stamp, time: START }).at(stamp)
    }

    /// The time of a stream's next decoding stamp.
    pub fn advance(&mut self, stream: &mut StreamClock, stamp: u64) -> Anchor {
        let in_program = self.near(stamp);
        let latest = self.latest.unwrap_or(in_program);
        let is_near = (in_program.time - latest.time).abs() <= PLAUSIBLE_SKEW;
        let own = stream.last.map(|last| (last.at(stamp), step(last.stamp, stamp)));
        let is_smooth = |step: i64| {
            PLAUSIBLE_STEP.contains(&step) && !(self.expects_break && (step - stream.last_step).abs() > SECOND / 10)
        };
        let anchor = match own {
            // Another stream has met a break first, and this one follows it as soon as that fits.
            Some((own, _))
                if stream.epoch != self.epoch && is_near && (in_program.time - own.time).abs() > PLAUSIBLE_SKEW =>
            {
                in_program
            }
            Some((own, step)) if is_smooth(step) => {
                stream.last_step = step.max(0);
                stream.last = Some(own);
                if stream.epoch == self.epoch {
                    (self.latest, self.expects_break) = (Some(own), false);
                }
                return own;
            }
            Some(_) if stream.epoch != self.epoch && is_near => in_program,
            None if is_near && (!self.expects_break || PLAUSIBLE_STEP.contains(&(in_program.time - latest.time))) => {
                in_program
            }
            _ => {
                self.epoch += 1;
                Anchor {
                    stamp,
                    time: stream.last.map_or(latest.time + SECOND / 10, |last| last.time + stream.last_step),
                }
            }
        };
        (stream.last, stream.epoch) = (Some(anchor), self.epoch);
        (self.latest, self.expects_break) = (Some(anchor), false);
        anchor
    }
}
