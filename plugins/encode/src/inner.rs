//! One encoder at work, between two pads of ours. It is given frames at a constant rate, whatever their real times.

use std::sync::mpsc::{Receiver, Sender, channel};

use gst::prelude::*;
use gst::{ClockTime, EventView, glib};

/// Only a broken encoder takes this long to finish.
const PATIENCE: std::time::Duration = std::time::Duration::from_secs(30);

pub enum Coded {
    Caps(gst::Caps),
    /// With the index of the frame that it is of.
    Frame(u64, gst::Buffer),
    End,
}

pub struct Inner {
    pub encoder: gst::Element,
    elements: Vec<gst::Element>,
    feed: gst::Pad,
    outlet: gst::Pad,
    output: Receiver<Coded>,
    rate: gst::Fraction,
    frames: u64,
}

fn outlet(wanted: gst::Caps, rate: gst::Fraction, sender: Sender<Coded>) -> gst::Pad {
    let for_events = sender.clone();
    gst::Pad::builder(gst::PadDirection::Sink)
        .chain_function(move |pad, _, frame| {
            let segment = pad
                .sticky_event::<gst::event::Segment>(0)
                .and_then(|event| event.segment().clone().downcast::<ClockTime>().ok());
            let time = segment.and_then(|segment| segment.to_running_time(frame.pts())).unwrap_or_default();
            let index = (time.seconds_f64() * f64::from(rate.numer()) / f64::from(rate.denom())).round() as u64;
            sender.send(Coded::Frame(index, frame)).map(|()| gst::FlowSuccess::Ok).map_err(|_| gst::FlowError::Flushing)
        })
        .event_function(move |_, _, event| match event.view() {
            EventView::Caps(caps) => for_events.send(Coded::Caps(caps.caps_owned())).is_ok(),
            EventView::Eos(_) => for_events.send(Coded::End).is_ok(),
            _ => true,
        })
        .query_function(move |_, _, query| {
            match query.view_mut() {
                gst::QueryViewMut::Caps(query) => {
                    query.set_result(&tenfoot_gst::filtered(wanted.clone(), query.filter_owned().as_ref()))
                }
                gst::QueryViewMut::AcceptCaps(query) => query.set_result(true),
                _ => return false,
            }
            true
        })
        .build()
}

impl Inner {
    pub fn new(encoder: gst::Element, wanted: gst::Caps, rate: gst::Fraction) -> Self {
        let ((sender, output), feed) = (channel(), gst::Pad::new(gst::PadDirection::Src));
        Self { encoder, elements: Vec::new(), feed, outlet: outlet(wanted, rate, sender), output, rate, frames: 0 }
    }

    /// Call [`Self::close`] whether this fails or not.
    pub fn open(&mut self, bin: &gst::Bin, raw: &gst::Caps) -> Result<(), glib::BoolError> {
        let subsampled = gst_video::VideoCapsBuilder::new()
            .format_list([gst_video::VideoFormat::I420, gst_video::VideoFormat::Nv12])
            .build();
        let filter = gst::ElementFactory::make("capsfilter").property("caps", subsampled).build()?;
        self.elements = vec![gst::ElementFactory::make("videoconvert").build()?, filter, self.encoder.clone()];
        // Many encoders of H.264 write only a byte stream.
        let wanted = self.outlet.query_caps(None);
        if self.encoder.factory().is_some_and(|factory| !factory.can_src_any_caps(&wanted))
            && wanted.iter().all(|format| format.name() == "video/x-h264")
        {
            self.elements.push(gst::ElementFactory::make("h264parse").build()?);
        }
        bin.add_many(&self.elements)?;
        self.encoder.set_state(gst::State::Ready).map_err(|_| glib::bool_error!("it does not open"))?;
        gst::Element::link_many(&self.elements)?;
        let link = |source: &gst::Pad, sink: &gst::Pad| source.link_full(sink, gst::PadLinkCheck::empty()).ok();
        let ends =
            self.elements[0].static_pad("sink").zip(self.elements.last().and_then(|last| last.static_pad("src")));
        ends.and_then(|(entry, exit)| link(&self.feed, &entry).and(link(&exit, &self.outlet)))
            .ok_or_else(|| glib::bool_error!("it does not link"))?;
        [&self.feed, &self.outlet].into_iter().try_for_each(|pad| pad.set_active(true))?;
        for element in &self.elements {
            // They run for as long as they are there, and must not miss frames while the bin changes its state.
            element.set_locked_state(true);
            element.set_state(gst::State::Playing).map_err(|_| glib::bool_error!("it does not start"))?;
        }
        let mut raw = raw.clone();
        raw.make_mut().set("framerate", self.rate);
        self.feed.push_event(gst::event::StreamStart::builder("frames").group_id(gst::GroupId::next()).build());
        self.feed.push_event(gst::event::Caps::new(&raw));
        if !self.encoder.sink_pads().iter().all(|pad| pad.has_current_caps()) {
            return Err(glib::bool_error!("it does not take this size, rate, profile or level"));
        }
        self.feed.push_event(gst::event::Segment::new(&gst::FormattedSegment::<ClockTime>::new()));
        Ok(())
    }

    pub fn next_index(&self) -> u64 {
        self.frames
    }

    pub fn encode(&mut self, mut frame: gst::Buffer, is_key: bool) -> Result<gst::FlowSuccess, gst::FlowError> {
        let time =
            |index: u64| ClockTime::SECOND.mul_div_ceil(index * self.rate.denom() as u64, self.rate.numer() as u64);
        let fields = frame.make_mut();
        fields.set_pts(time(self.frames));
        fields.set_dts(None);
        fields.set_duration(time(self.frames + 1).opt_sub(time(self.frames)));
        fields.unset_flags(gst::BufferFlags::DISCONT);
        self.frames += 1;
        if is_key {
            self.feed.push_event(gst_video::DownstreamForceKeyUnitEvent::builder().all_headers(true).build());
        }
        self.feed.push(frame)
    }

    pub fn take_output(&self) -> Vec<Coded> {
        self.output.try_iter().collect()
    }

    pub fn drain(&self) -> Vec<Coded> {
        if !self.feed.push_event(gst::event::Eos::new()) {
            return self.take_output();
        }
        std::iter::from_fn(|| self.output.recv_timeout(PATIENCE).ok())
            .take_while(|coded| !matches!(coded, Coded::End))
            .collect()
    }

    pub fn close(self, bin: &gst::Bin) {
        // Going down does not fail, and the elements are this bin's.
        let _ = (self.feed.set_active(false), self.outlet.set_active(false));
        self.elements.iter().for_each(|element| _ = (element.set_state(gst::State::Null), bin.remove(element)));
    }
}
