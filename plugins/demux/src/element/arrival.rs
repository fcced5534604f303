//! Placing a stream that has no timeline of its own on that of its source.
//!
//! A piece of an adaptive stream starts at the time of its first buffer. A live stream goes by the sender's clock:
//! a GStreamer clock is slaved to it, and where the pipeline runs on another, the samples' times follow the drift.

use gst::prelude::*;
use tenfoot_container::{Edit, MILLISECOND, Nanos, SECOND};

use super::timeline::clock_time;

/// Covers the network's jitter and the wait for the start of the next frame.
pub const LIVE_LATENCY: Nanos = 200 * MILLISECOND;
/// The network only ever delays, so of the readings in this time the earliest is the truest.
const WINDOW: Nanos = SECOND;
/// In one window. Clocks differ by far less, and sound sinks take this without a click.
const MAX_SLEW: Nanos = MILLISECOND;

/// How much later than the sender's clock its readings arrive.
#[derive(Debug, Default)]
struct DelayFilter {
    /// What the edits were made with.
    anchor: Option<Nanos>,
    is_anchor_fixed: bool,
    drift: Nanos,
    window_end: Nanos,
    /// The window's best difference from anchor and drift.
    error: Option<Nanos>,
}

#[derive(Debug, PartialEq, Eq)]
enum Reading {
    Ordinary,
    /// The best of its window so far.
    Best,
    /// The first of a new window. If the delay `has_jumped`, it was taken over at once.
    NewWindow {
        has_jumped: bool,
    },
}

impl DelayFilter {
    fn observe(&mut self, arrival: Nanos, sender: Nanos) -> Reading {
        let delay = arrival - sender;
        if !self.is_anchor_fixed {
            self.anchor = Some(self.anchor.map_or(delay, |anchor| anchor.min(delay)));
        }
        let anchor = *self.anchor.get_or_insert(delay);
        if arrival >= self.window_end {
            let error = self.error.unwrap_or(0);
            let has_jumped = error.abs() > LIVE_LATENCY / 2;
            self.drift += if has_jumped { error } else { error.clamp(-MAX_SLEW, MAX_SLEW) };
            (self.window_end, self.error) = (arrival + WINDOW, Some(delay - anchor - self.drift));
            return Reading::NewWindow { has_jumped };
        }
        // A reading from across a break in the stamps is wildly off, and must not win by that.
        let rank = |error: Nanos| (error.abs() > SECOND, error);
        let error = delay - anchor - self.drift;
        if self.error.is_some_and(|best| rank(best) <= rank(error)) {
            return Reading::Ordinary;
        }
        self.error = Some(error);
        Reading::Best
    }
}

struct Live {
    delay: DelayFilter,
    clock: gst::Clock,
    /// The clock's internal time and the sender's at the window's best reading.
    best: Option<(gst::ClockTime, Nanos)>,
    /// From the sender's time to the clock's.
    to_clock: Option<Nanos>,
}

pub struct Arrival {
    /// The times of the first buffer since a break, and of the last.
    first: Option<Nanos>,
    latest: Option<Nanos>,
    live: Option<Live>,
}

impl Arrival {
    /// A live stream has a `clock` to slave.
    pub fn new(clock: Option<gst::Clock>) -> Self {
        Self {
            first: None,
            latest: None,
            live: clock.map(|clock| Live { delay: DelayFilter::default(), clock, best: None, to_clock: None }),
        }
    }

    pub fn restart(&mut self) {
        *self = Self::new(self.live.take().map(|live| live.clock));
    }

    pub fn buffer_came(&mut self, time: Option<Nanos>) {
        (self.first, self.latest) = (self.first.or(time), time.or(self.latest));
    }

    pub fn observe_clock(&mut self, sender: Nanos) {
        let (Some(live), Some(arrival)) = (&mut self.live, self.latest) else { return };
        let now = (live.clock.internal_time(), sender);
        match live.delay.observe(arrival, sender) {
            Reading::Ordinary => {}
            Reading::Best => live.best = Some(now),
            Reading::NewWindow { has_jumped } => {
                if let Some((internal, sender)) = live.best.replace(now) {
                    let (from, to, numerator, denominator) = live.clock.calibration();
                    let shown = super::timeline::nanos(gst::Clock::adjust_with_calibration(
                        internal,
                        from,
                        to,
                        numerator,
                        denominator,
                    ));
                    // The clock must run on evenly where the sender's does not.
                    let to_clock = live
                        .to_clock
                        .filter(|to_clock| !has_jumped && (sender + to_clock - shown).abs() < LIVE_LATENCY / 2);
                    let _ = live.clock.add_observation(
                        internal,
                        clock_time(sender + *live.to_clock.insert(to_clock.unwrap_or(shown - sender))),
                    );
                }
            }
        }
    }

    /// Moves an edit that starts at 0 to where the source has it, or else to `fallback`.
    pub fn place(&mut self, edit: Edit, fallback: Nanos) -> Edit {
        let first = self.first.unwrap_or(fallback);
        let Some(live) = &mut self.live else { return Edit { start: first, ..edit } };
        live.delay.is_anchor_fixed = true;
        Edit { start: edit.media_start + *live.delay.anchor.get_or_insert(first - edit.media_start), ..edit }
    }

    /// What to add to a sample's times.
    pub fn drift(&self) -> Nanos {
        self.live.as_ref().map_or(0, |live| live.delay.drift)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The drift after a minute of readings with up to 30 ms of jitter, where `sender` gives the sender's time.
    fn drift(sender: impl Fn(Nanos) -> Nanos) -> Nanos {
        let (mut filter, mut random) = (
            DelayFilter { anchor: Some(0), is_anchor_fixed: true, ..DelayFilter::default() },
            fastrand::Rng::with_seed(1),
        );
        for now in (0..60 * SECOND).step_by(20_000_000) {
            filter.observe(now + random.i64(0..30 * MILLISECOND), sender(now));
        }
        filter.drift
    }

    #[test]
    fn drift_is_followed_and_jitter_is_not() {
        assert!(drift(|now| now).abs() < 3 * MILLISECOND);
        assert!((drift(|now| now - now / 2000) - 30 * MILLISECOND).abs() < 3 * MILLISECOND);
    }

    #[test]
    fn a_lasting_jump_is_followed_and_a_stray_reading_is_not() {
        assert!(
            (drift(|now| if now > 55 * SECOND { now - 5 * SECOND } else { now }) - 5 * SECOND).abs() < 5 * MILLISECOND
        );
        assert!(
            drift(|now| if now == 57_500 * MILLISECOND { now + 900 * SECOND } else { now }).abs() < 3 * MILLISECOND
        );
    }
}
