//! One coded stream of video or sound, as it leaves its item's queue.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};

use gst::glib::BoolError;
use gst::prelude::*;
use gst::{EventType, FlowError};

use super::branch::Kind;
use super::item::Item;
use super::session::Session;
use crate::pads;

pub struct Input {
    pub kind: Kind,
    pub item: Weak<Item>,
    pub queue_entry: gst::Pad,
    /// It keeps the sticky events, for when its turn comes.
    pub pad: gst::Pad,
    /// Whether its stream or its caps have changed since a lane took them.
    pub has_changed: AtomicBool,
    pub is_flushing: AtomicBool,
    /// Whether its end has gone into the queue, and come out of it.
    pub is_read: AtomicBool,
    pub has_ended: AtomicBool,
}

impl Input {
    pub fn new(item: &Arc<Item>, kind: Kind) -> Result<Arc<Self>, BoolError> {
        let no_pad = || gst::glib::bool_error!("multiqueue gives no pad");
        let queue_entry = item.queue.request_pad_simple("sink_%u").ok_or_else(no_pad)?;
        queue_entry.set_property("group-id", kind as u32);
        let queue_exit = item.queue.static_pad(&queue_entry.name().replace("sink", "src")).ok_or_else(no_pad)?;
        let input = Arc::new_cyclic(|input: &Weak<Self>| {
            let [for_buffers, for_events, for_queries] = std::array::repeat(input.clone());
            let pad = gst::Pad::builder(gst::PadDirection::Sink)
                .chain_function(move |_, _, buffer| {
                    let (input, session) = Self::in_session(&for_buffers).ok_or(FlowError::Flushing)?;
                    session.push_buffer(&input, buffer)
                })
                .event_function(move |_, _, event| {
                    Self::in_session(&for_events).is_some_and(|(input, session)| input.event(&session, event))
                })
                .query_function(move |_, _, query| {
                    Self::in_session(&for_queries).is_some_and(|(input, session)| input.query(&session, query))
                })
                .build();
            let (has_changed, is_flushing, is_read, has_ended) = Default::default();
            Self { kind, item: Arc::downgrade(item), queue_entry, pad, has_changed, is_flushing, is_read, has_ended }
        });
        let watched = Arc::downgrade(&input);
        input.queue_entry.add_probe(
            gst::PadProbeType::EVENT_DOWNSTREAM | gst::PadProbeType::EVENT_FLUSH,
            move |_, probed| {
                if let (Some((input, session)), Some(kind @ (EventType::Eos | EventType::FlushStop))) =
                    (Self::in_session(&watched), probed.event().map(|event| event.type_()))
                {
                    input.is_read.store(kind == EventType::Eos, Ordering::SeqCst);
                    let is_all_read =
                        |item: &Arc<Item>| item.inputs().iter().all(|input| input.is_read.load(Ordering::SeqCst));
                    input.item.upgrade().filter(is_all_read).iter().for_each(|item| session.ask_for_more(item));
                }
                gst::PadProbeReturn::Ok
            },
        );
        input.pad.set_active(true)?;
        pads::link(&queue_exit, &input.pad)?;
        Ok(input)
    }

    fn in_session(input: &Weak<Self>) -> Option<(Arc<Self>, Arc<Session>)> {
        let input = input.upgrade()?;
        let session = input.item.upgrade()?.session.upgrade()?;
        Some((input, session))
    }

    /// Whether its demuxer has taken its pad away, and all that it had is out.
    pub fn is_spent(&self) -> bool {
        self.has_ended.load(Ordering::SeqCst) && !self.queue_entry.is_linked()
    }

    fn event(self: &Arc<Self>, session: &Arc<Session>, event: gst::Event) -> bool {
        match event.type_() {
            EventType::FlushStart | EventType::FlushStop => session.flush(self, event),
            EventType::Eos => {
                session.end_input(self, event);
                self.has_ended.store(true, Ordering::SeqCst);
            }
            EventType::StreamStart | EventType::Caps => self.has_changed.store(true, Ordering::SeqCst),
            _ if event.is_sticky() => session.lane(self.kind).push_sticky(self, event),
            _ if event.is_serialized() => {
                let _ = session.in_turn(self, false, |feed| Ok(feed.push_event(event)));
            }
            _ => _ = session.is_owner(self) && session.lane(self.kind).feed.push_event(event),
        }
        true
    }

    /// The decoder follows the caps, so it has no say in them.
    fn query(self: &Arc<Self>, session: &Arc<Session>, query: &mut gst::QueryRef) -> bool {
        if matches!(query.view(), gst::QueryView::Drain(_)) {
            return session.in_turn(self, false, |feed| Ok(feed.peer_query(query))).is_ok();
        }
        pads::takes(&gst::Caps::new_any(), query)
    }
}
