//! Bursts as timed buffers of PCM.

use gst::ClockTime;
use gst::prelude::*;
use tenfoot_display::{Burst, Carrier, PackError, Packer};

/// More than is ever held back for a burst.
const TIME_TOLERANCE: ClockTime = ClockTime::from_mseconds(150);
const SURROUND_7_1: u64 = 0xC3F;

type Segment = gst::FormattedSegment<ClockTime>;

pub struct Bursts {
    packer: Packer,
    pub caps: gst::Caps,
    /// Whether the sink will put the channels of 7.1 into ALSA's order.
    is_reordered: bool,
    /// When the first burst of this run starts, and the bytes since.
    start: Option<ClockTime>,
    sent: u64,
}

impl Bursts {
    /// None if the `sink` does not take the carrier.
    pub fn new(carrier: Carrier, sink: &gst::Pad) -> Option<Self> {
        let masks: &[u64] = if carrier.channels == 2 { &[3] } else { &[0, SURROUND_7_1] };
        masks.iter().find_map(|&mask| {
            let caps = gst::Caps::builder("audio/x-raw")
                .field("format", "S16LE")
                .field("layout", "interleaved")
                .field("rate", carrier.rate.cast_signed())
                .field("channels", carrier.channels.cast_signed())
                .field("channel-mask", gst::Bitmask::new(mask))
                .build();
            let is_reordered = mask == SURROUND_7_1;
            sink.query_accept_caps(&caps).then(|| Self {
                packer: Packer::new(carrier),
                caps,
                is_reordered,
                start: None,
                sent: 0,
            })
        })
    }

    pub fn carrier(&self) -> Carrier {
        self.packer.carrier()
    }

    fn position(&self) -> Option<ClockTime> {
        self.start.opt_add(ClockTime::SECOND.mul_div_floor(self.sent, self.carrier().bytes_per_second().into()))
    }

    /// Adds to `out` the bursts that `packet` completes, even if it ends in an error.
    pub fn push(
        &mut self,
        packet: &gst::Buffer,
        segment: &Segment,
        out: &mut Vec<gst::Buffer>,
    ) -> Result<(), PackError> {
        let has_jumped =
            packet.pts().zip(self.position()).is_some_and(|(pts, position)| pts.absdiff(position) > TIME_TOLERANCE);
        if (has_jumped && !self.packer.is_within_burst()) || packet.flags().contains(gst::BufferFlags::DISCONT) {
            out.extend(self.finish(segment));
        }
        if !self.packer.has_started() {
            self.start = packet.pts();
        }
        let mut bursts = Vec::new();
        let outcome = self.packer.push(&packet.map_readable().map_err(|_| PackError::Damaged)?, &mut bursts);
        out.extend(bursts.into_iter().filter_map(|burst| self.time(burst, segment)));
        if outcome.is_err() {
            out.extend(self.finish(segment));
        }
        outcome
    }

    /// The last burst of a run. The next packet starts another.
    pub fn finish(&mut self, segment: &Segment) -> Option<gst::Buffer> {
        let last = self.packer.finish().ok().flatten().and_then(|burst| self.time(burst, segment));
        (self.packer, self.start, self.sent) = (Packer::new(self.carrier()), None, 0);
        last
    }

    /// A sink would cut a burst at either end of the segment, so it is moved inside, or else dropped.
    fn time(&mut self, mut burst: Burst, segment: &Segment) -> Option<gst::Buffer> {
        let (mut pts, is_first) = (self.position(), self.sent == 0);
        self.sent += burst.len() as u64;
        let earliest = segment.start().unwrap_or_default();
        let duration = self.position().opt_saturating_sub(pts);
        if let Some((early, duration)) = pts.and_then(|pts| earliest.checked_sub(pts)).zip(duration) {
            if early > duration / 2 {
                return None;
            }
            (self.start, pts) = (self.start.opt_add(early), Some(earliest));
        }
        if let Some((start, stop)) = pts.zip(segment.stop()) {
            let latest = stop.opt_saturating_sub(duration)?.max(earliest);
            pts = Some((start < stop).then_some(start.min(latest))?);
        }
        if self.is_reordered {
            // ALSA has the centre and the LFE after the rear pair, and not before it.
            burst.as_chunks_mut::<16>().0.iter_mut().for_each(|frame| frame[4..12].rotate_left(4));
        }
        let mut buffer = gst::Buffer::from_mut_slice(burst);
        let fields = buffer.make_mut();
        fields.set_pts(pts);
        fields.set_duration(duration);
        fields.set_flags(if is_first { gst::BufferFlags::DISCONT } else { gst::BufferFlags::empty() });
        Some(buffer)
    }
}
