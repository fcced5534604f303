//! The end of streaming: by reaching it, by damage, or by a flow error.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use gst::prelude::*;
use gst::subclass::prelude::*;
use tenfoot_container::{Access, Error, ErrorKind};

use super::imp::Demux;
use super::navigator::Navigator;
use super::output::Output;
use super::session::{Halt, Session};
use super::timeline::clock_time;

impl Session {
    /// Tells downstream and the application why streaming stops, and returns the flow for upstream.
    pub fn halt(&mut self, demux: &Demux, halt: Halt) -> Result<gst::FlowSuccess, gst::FlowError> {
        match halt {
            Halt::Starved => return Ok(gst::FlowSuccess::Ok),
            Halt::Flow(gst::FlowError::Flushing) => return Err(gst::FlowError::Flushing),
            Halt::Ended | Halt::Flow(gst::FlowError::Eos) => self.finish(demux),
            Halt::Failed(error) => self.fail_after_playing(demux, &error),
            Halt::Flow(flow) => {
                // An element that returns an error has posted its own.
                if flow != gst::FlowError::Error {
                    let cause = if flow == gst::FlowError::NotLinked {
                        "no track is linked"
                    } else {
                        "a track's format was refused downstream"
                    };
                    gst::element_imp_error!(
                        demux,
                        gst::StreamError::Failed,
                        ("streaming stopped: {}", cause),
                        ["{flow:?}"]
                    );
                }
                self.push_eos();
            }
        }
        self.is_finished = true;
        Err(gst::FlowError::Eos)
    }

    fn push_eos(&mut self) {
        self.outputs.tracks.iter_mut().for_each(|output| output.push_eos(&self.navigator));
    }

    fn finish(&mut self, demux: &Demux) {
        let Navigator { segment, seqnum, .. } = &self.navigator;
        if !segment.flags().contains(gst::SegmentFlags::SEGMENT) {
            return self.push_eos();
        }
        let reached = self.outputs.tracks.iter().map(|output| output.position).max().map(clock_time);
        let end = if self.navigator.is_reverse() { segment.start() } else { segment.stop().or(reached) };
        let _ = demux
            .obj()
            .post_message(gst::message::SegmentDone::builder(end).src(&*demux.obj()).seqnum(*seqnum).build());
        for output in &mut self.outputs.tracks {
            output.end_segment(gst::event::SegmentDone::builder(end).seqnum(*seqnum).build(), &self.navigator);
        }
    }

    /// Applications stop at an error, so it is held back until the sinks have played what came before it.
    fn fail_after_playing(&mut self, demux: &Demux, error: &Error) {
        let code = match error.kind {
            ErrorKind::Foreign => gst::StreamError::WrongType,
            ErrorKind::Unsupported => gst::StreamError::NotImplemented,
            ErrorKind::Malformed | ErrorKind::OverLimit | ErrorKind::Truncated => gst::StreamError::Demux,
        };
        if self.outputs.tracks.is_empty() && self.source.access() == Access::Random {
            wait_until_plugged(demux);
        }
        let report = || tenfoot_gst::post_error(&*demux.obj(), code, error);
        let navigator = &self.navigator;
        let (played, unplayed): (Vec<_>, Vec<_>) =
            self.outputs.tracks.iter_mut().partition(|output| output.has_played && !output.is_eos);
        if played.is_empty() {
            report();
        }
        unplayed.into_iter().for_each(|output| output.push_eos(navigator));

        // One thread a track: a sink that has not prerolled yet holds up the others until it gets its end.
        let (playing, is_flushing) = (AtomicUsize::new(played.len()), AtomicBool::new(false));
        std::thread::scope(|scope| {
            for output in played {
                scope.spawn(|| {
                    wait_until_played(output, navigator);
                    is_flushing.fetch_or(output.pad.pad_flags().contains(gst::PadFlags::FLUSHING), Ordering::SeqCst);
                    // The last end must follow the error, or the application would take it for a clean one.
                    if playing.fetch_sub(1, Ordering::SeqCst) == 1 && !is_flushing.load(Ordering::SeqCst) {
                        report();
                    }
                    output.push_eos(navigator);
                });
            }
        });
    }
}

fn wait_until_played(output: &mut Output, navigator: &Navigator) {
    // Decoders give up their last frames at the end of a segment, and sinks wait for the time of a gap.
    output.end_segment(gst::event::SegmentDone::new(clock_time(output.position)), navigator);
    output.push_gap(output.position, output.position, navigator);
    output.pad.peer_query(&mut gst::query::Drain::new());
}

/// `decodebin` swallows the errors of an element that it is still plugging, and would then wait for ever.
/// It plugs on the thread of the `typefind` before it, which holds that element's stream lock meanwhile.
fn wait_until_plugged(demux: &Demux) {
    let upstream = demux.sinkpad.peer().and_then(|peer| peer.parent_element());
    upstream.iter().flat_map(|element| element.sink_pads()).for_each(|pad| drop(pad.stream_lock()));
}
