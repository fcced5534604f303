//! Finding the frame of an enhancement layer's track for each frame of its base layer's.

use std::collections::VecDeque;

use tenfoot_bitstream::Syntax;

use crate::{Edit, Event, Input, LONGEST_REORDERING, MILLISECOND, Nanos, Payload, limits};

/// The two tracks may round their times differently. Frames are at least 8 ms apart.
const TOLERANCE: u64 = 2 * MILLISECOND as u64;

/// A frame of the enhancement layer, and how it is written.
type Enhancement = (Syntax, Vec<u8>);

struct Frame {
    /// On the timeline.
    shown: Nanos,
    bytes: Vec<u8>,
}

pub(super) struct Pairing {
    /// Of the enhancement layer.
    pub syntax: Syntax,
    /// The base layer's events, and when each frame among them is shown.
    base: VecDeque<(Event, Option<Nanos>)>,
    enhancement: VecDeque<Frame>,
    /// For both, the base layer first.
    edits: [Edit; 2],
    bytes: [usize; 2],
    /// No frame of the enhancement layer that is still to come is shown before this.
    horizon: Nanos,
    /// Whether the enhancement layer has ended, or has kept a frame waiting in vain.
    is_absent: bool,
}

impl Pairing {
    pub fn new(syntax: Syntax) -> Self {
        let (base, enhancement, edits, bytes) = Default::default();
        Self { syntax, base, enhancement, edits, bytes, horizon: Nanos::MIN, is_absent: false }
    }

    pub fn push_base(&mut self, mut event: Event, input: &Input<'_>) {
        let mut shown = None;
        match &mut event {
            Event::Edit { edit, .. } => self.edits[0] = *edit,
            Event::Sample(sample) => {
                self.bytes[0] += weight(sample.payload.detach(input));
                shown = sample.pts.map(|pts| self.edits[0].to_timeline(pts));
            }
            _ => {}
        }
        self.base.push_back((event, shown));
    }

    pub fn push_enhancement(&mut self, event: Event, input: &Input<'_>) {
        match event {
            Event::Edit { edit, .. } => self.edits[1] = edit,
            Event::TrackEnd { .. } => self.is_absent = true,
            Event::Sample(mut sample) => {
                let Some(pts) = sample.pts else { return };
                let bytes = std::mem::take(sample.payload.detach(input));
                let decoded = sample.dts.unwrap_or(pts.saturating_sub(LONGEST_REORDERING));
                (self.horizon, self.is_absent) = (self.edits[1].to_timeline(decoded), false);
                self.bytes[1] += weight(&bytes);
                self.enhancement.push_back(Frame { shown: self.edits[1].to_timeline(pts), bytes });
                while self.bytes[1] as u64 > limits::UNPAIRED_BYTES.max {
                    self.take_enhancement(0);
                }
            }
            _ => {}
        }
    }

    /// The base layer's next event, and a frame's other half. A frame waits for that while `patience` of others come.
    pub fn pop(&mut self, patience: Option<Nanos>) -> Option<(Event, Option<Enhancement>)> {
        let mut partner = None;
        if let Some(shown) = self.base.front()?.1 {
            partner = self.enhancement.iter().position(|frame| frame.shown.abs_diff(shown) <= TOLERANCE);
            if partner.is_none() && !self.is_absent && self.horizon <= shown {
                let waited = self.base.back().and_then(|(_, last)| *last).map_or(0, |last| last.saturating_sub(shown));
                if patience.is_some_and(|patience| waited <= patience)
                    && self.bytes[0] as u64 <= limits::UNPAIRED_BYTES.max
                {
                    return None;
                }
                self.is_absent = true;
            }
        }
        let (event, _) = self.base.pop_front()?;
        if let Event::Sample(crate::Sample { payload: Payload::Owned(bytes), .. }) = &event {
            self.bytes[0] -= weight(bytes);
        }
        Some((event, partner.map(|index| (self.syntax, self.take_enhancement(index)))))
    }

    /// The frame at `index`. Those before it have no base layer, and are dropped.
    fn take_enhancement(&mut self, index: usize) -> Vec<u8> {
        let taken = self.enhancement.drain(..=index).inspect(|frame| self.bytes[1] -= weight(&frame.bytes));
        taken.last().map(|frame| frame.bytes).unwrap_or_default()
    }

    pub fn drop_samples(&mut self) {
        self.base.retain(|(event, _)| event.outlasts_a_jump());
        self.enhancement.clear();
        (self.bytes, self.horizon, self.is_absent) = ([0; 2], Nanos::MIN, false);
    }
}

/// What a frame counts for. Tiny ones must not be free, since each of the other layer's looks through them all.
fn weight(bytes: &[u8]) -> usize {
    bytes.len().max(4096)
}
