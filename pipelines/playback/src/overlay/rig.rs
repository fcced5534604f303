//! An element that is driven by hand, a frame at a time, outside any pipeline. Seeks and state changes never reach it.

use std::sync::mpsc::{Receiver, channel};

use gst::glib::{BoolError, bool_error};
use gst::prelude::*;

use crate::pads;

/// Only a broken element takes this long.
const PATIENCE: std::time::Duration = std::time::Duration::from_secs(20);

pub struct Rig {
    pub element: gst::Element,
    _outlet: gst::Pad,
    output: Receiver<Result<gst::Buffer, String>>,
}

pub struct Feed {
    pad: gst::Pad,
    pub target: gst::Pad,
}

impl Rig {
    pub fn new(factory: &str, accepted: gst::Caps) -> Result<Self, BoolError> {
        let (element, bus, (frames, output)) = (crate::make(factory)?, gst::Bus::new(), channel());
        let errors = frames.clone();
        bus.set_sync_handler(move |_, message| {
            if let gst::MessageView::Error(failure) = message.view() {
                let _ = errors.send(Err(failure.error().to_string()));
            }
            gst::BusSyncReply::Drop
        });
        element.set_bus(Some(&bus));
        let outlet = gst::Pad::builder(gst::PadDirection::Sink)
            .chain_function(move |_, _, frame| {
                frames.send(Ok(frame)).map(|()| gst::FlowSuccess::Ok).or(Err(gst::FlowError::Flushing))
            })
            .event_function(|_, _, _| true)
            .query_function(move |_, _, query| {
                let gst::QueryViewMut::Allocation(query) = query.view_mut() else {
                    return pads::takes(&accepted, query);
                };
                query.add_allocation_meta::<gst_video::VideoMeta>(None);
                query.add_allocation_meta::<gst_video::VideoOverlayCompositionMeta>(None);
                true
            })
            .build();
        outlet.set_active(true)?;
        pads::link(&element.static_pad("src").ok_or_else(|| bool_error!("{factory} has no source pad"))?, &outlet)?;
        element.set_state(gst::State::Playing).map_err(|_| bool_error!("{factory} does not start"))?;
        Ok(Self { element, _outlet: outlet, output })
    }

    pub fn take(&self) -> Result<gst::Buffer, BoolError> {
        let outcome = self.output.recv_timeout(PATIENCE).unwrap_or(Err("no picture comes".into()));
        outcome.map_err(|cause| bool_error!("{cause}"))
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        let _ = self.element.set_state(gst::State::Null);
    }
}

impl Feed {
    pub fn new(target: Option<gst::Pad>) -> Result<Self, BoolError> {
        let target = target.ok_or_else(|| bool_error!("an element lacks a pad"))?;
        let pad = gst::Pad::builder(gst::PadDirection::Src)
            .query_function(|_, _, query| match query.view_mut() {
                gst::QueryViewMut::Latency(_) => true,
                _ => pads::takes(&gst::Caps::new_any(), query),
            })
            .build();
        pad.set_active(true)?;
        pads::link(&pad, &target)?;
        pad.push_event(gst::event::StreamStart::builder("overlay").group_id(gst::GroupId::next()).build());
        Ok(Self { pad, target })
    }

    pub fn set_caps(&self, caps: &gst::Caps) {
        let earlier = self.pad.current_caps();
        if earlier.as_ref() != Some(caps) {
            self.pad.push_event(gst::event::Caps::new(caps));
        }
        if earlier.is_none() {
            self.pad.push_event(gst::event::Segment::new(&gst::FormattedSegment::<gst::ClockTime>::new()));
        }
    }

    pub fn push(
        &self,
        mut buffer: gst::Buffer,
        start: gst::ClockTime,
        duration: Option<gst::ClockTime>,
    ) -> Result<(), BoolError> {
        let fields = buffer.make_mut();
        fields.set_pts(start);
        fields.set_dts(None);
        fields.set_duration(duration);
        self.pad.push(buffer).map(drop).map_err(|flow| bool_error!("its data is refused ({flow:?})"))
    }
}
