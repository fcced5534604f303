//! Counting the frames that miss their time.

use std::collections::VecDeque;

use gst::ClockTime;
use serde::Serialize;

#[derive(Default, Serialize)]
pub struct Smoothness {
    pub frames_dropped: u64,
    frames_late: u64,
    /// The most of both in any second.
    pub worst_second: usize,
    #[serde(skip)]
    recent: VecDeque<ClockTime>,
}

impl Smoothness {
    pub fn observe(&mut self, message: &gst::Message) {
        let time = match (message.view(), message.structure()) {
            // Each element that drops a late frame posts one.
            (gst::MessageView::Qos(qos), _) if qos.stats().1.format() == gst::Format::Buffers => {
                self.frames_dropped += 1;
                qos.get().1
            }
            (_, Some(fields)) if fields.name() == "tv-late-frame" => {
                self.frames_late += 1;
                fields.get("running-time").ok()
            }
            _ => return,
        };
        let time = time.unwrap_or_default();
        self.recent.retain(|&earlier| time.absdiff(earlier) < ClockTime::SECOND);
        self.recent.push_back(time);
        self.worst_second = self.worst_second.max(self.recent.len());
    }
}
