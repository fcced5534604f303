//! The decoder for one kind of stream, which changes with the input that feeds it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};

use gst::glib::{BoolError, bool_error};
use gst::prelude::*;
use gst::{ElementFactory, ElementFactoryType, FlowError};
use tenfoot_gst::{Locked, autoplug, profile, protection};

use super::branch::{self, Branch, Kind};
use super::flags::Flags;
use super::imp::Settings;
use super::input::Input;
use super::item::Item;
use super::session::Session;
use crate::{decodebin, pads};

#[derive(Default)]
pub struct FedBy {
    input: Weak<Input>,
    item: Weak<Item>,
}

pub struct Lane {
    pub kind: Kind,
    pub feed: gst::Pad,
    /// Locked while pushing, like a pad's stream lock.
    pub fed_by: Mutex<FedBy>,
    pub is_after_break: AtomicBool,
    /// A decryptor and a decoder, where each is needed.
    pub decoders: Mutex<Vec<gst::Element>>,
    pub branch: Mutex<Option<Branch>>,
}

impl Lane {
    pub fn new(kind: Kind, session: &Weak<Session>) -> Self {
        let session = session.clone();
        let upstream = move || session.upgrade()?.upstream_pad(kind);
        let for_queries = upstream.clone();
        let feed = gst::Pad::builder(gst::PadDirection::Src)
            .event_function(move |_, _, event| upstream().is_some_and(|pad| pad.push_event(event)))
            .query_function(move |feed, _, query| {
                let caps = feed.current_caps().unwrap_or_else(gst::Caps::new_any);
                pads::takes(&caps, query) || for_queries().is_some_and(|pad| pad.peer_query(query))
            })
            .build();
        feed.set_active(true).expect("a pad with no peer is activated for pushing");
        let (fed_by, is_after_break, decoders, branch) = Default::default();
        Self { kind, feed, fed_by, is_after_break, decoders, branch }
    }

    pub fn branch(&self) -> Option<Branch> {
        self.branch.locked().clone()
    }

    /// One that cannot go now goes with the input's next data.
    pub fn push_sticky(&self, input: &Arc<Input>, event: gst::Event) {
        let fed_by = self.fed_by.try_lock().ok().filter(|fed_by| fed_by.input.as_ptr() == Arc::as_ptr(input));
        if fed_by.is_some() && !input.has_changed.load(Ordering::SeqCst) {
            self.feed.push_event(event);
        } else {
            input.has_changed.store(true, Ordering::SeqCst);
        }
    }

    /// Sets the lane up for the input, if it is not.
    pub fn follow(&self, session: &Arc<Session>, fed_by: &mut FedBy, input: &Arc<Input>) -> Result<(), FlowError> {
        let is_other = fed_by.input.as_ptr() != Arc::as_ptr(input);
        if !input.has_changed.swap(false, Ordering::SeqCst) && !is_other {
            return Ok(());
        }
        fed_by.input = Weak::new();
        let caps = input.pad.current_caps().ok_or(FlowError::NotNegotiated)?;
        let fail = |error: BoolError| {
            session.fail(&error);
            FlowError::Error
        };
        let branch = session.open_branch(self.kind).map_err(fail)?;
        let needed = needs(session, &caps).map_err(|cause| {
            session
                .playbin()
                .iter()
                .for_each(|playbin| tenfoot_gst::post_error(playbin, gst::StreamError::Format, &cause));
            FlowError::Error
        })?;
        let is_ready = self.feed.is_linked()
            && self.decoders.locked().iter().map(|element| element.factory()).eq(needed.iter().cloned().map(Some));
        if session.reopen(self.kind, &branch) || !is_ready || !fed_by.item.ptr_eq(&input.item) {
            self.close_decoders();
            self.open_decoders(session, &needed, &branch).map_err(fail)?;
        }
        let mut outcome = Ok(());
        input.pad.sticky_events_foreach(|event| {
            if !matches!(event.type_(), gst::EventType::Eos | gst::EventType::StreamCollection) {
                outcome = outcome.and(self.feed.store_sticky_event(event).map(drop));
            }
            std::ops::ControlFlow::Continue(gst::EventForeachAction::Keep)
        });
        self.is_after_break.fetch_or(is_other, Ordering::SeqCst);
        fed_by.item = input.item.clone();
        outcome.map(|()| fed_by.input = Arc::downgrade(input))
    }

    fn open_decoders(&self, session: &Session, needed: &[ElementFactory], branch: &Branch) -> Result<(), BoolError> {
        let (playbin, mut next) =
            (session.playbin().ok_or_else(|| bool_error!("the player has gone"))?, branch.entry.clone());
        for factory in needed.iter().rev() {
            let element = factory.create().build()?;
            configure(&element, &session.settings());
            playbin.add(&element)?;
            self.decoders.locked().insert(0, element.clone());
            let (sink, source) = pads::ends(&element)?;
            pads::link(&source, &std::mem::replace(&mut next, sink))?;
            element.sync_state_with_parent()?;
        }
        pads::link(&self.feed, &next)
    }

    pub fn close_decoders(&self) {
        self.feed.peer().iter().for_each(|peer| _ = self.feed.unlink(peer));
        let decoders = std::mem::take(&mut *self.decoders.locked());
        decoders.iter().for_each(pads::dispose);
        self.feed.sticky_events_foreach(|_| std::ops::ControlFlow::Continue(gst::EventForeachAction::Remove));
    }

    /// Flushes go around the decoder too, which may just be changing.
    pub fn start_flush(&self, start: gst::Event) {
        self.branch().iter().for_each(|branch| _ = branch.entry.send_event(start.clone()));
        self.feed.push_event(start);
    }

    pub fn stop_flush(&self, stop: gst::Event) {
        self.fed_by.locked().input = Weak::new();
        self.feed.push_event(stop.clone());
        let unreached = self.branch().filter(|branch| branch.entry.pad_flags().contains(gst::PadFlags::FLUSHING));
        unreached.iter().for_each(|branch| _ = branch.entry.send_event(stop.clone()));
    }
}

/// The elements that a stream goes through before its branch. The error is a sentence for the user.
fn needs(session: &Session, caps: &gst::Caps) -> Result<Vec<ElementFactory>, String> {
    let stated = caps.structure(0).ok_or("a stream has no format")?;
    let format = protection::decrypted(stated);
    let (clear, mut needed) = (gst::Caps::from(format.clone()), Vec::new());
    if format.name() != stated.name() {
        // A vendor's decryptor can get its own keys.
        let all = ElementFactory::factories_with_type(ElementFactoryType::DECRYPTOR, gst::Rank::MARGINAL);
        let best = all
            .into_iter()
            .filter(|factory| factory.can_sink_any_caps(caps))
            .max_by_key(|factory| (!autoplug::is_tenfoot(factory), factory.rank()));
        needed.push(best.ok_or("it is encrypted, and no decryptor for its system is installed")?);
    }
    if tenfoot_gst::video_codec(&format).is_some() {
        needed.extend(ElementFactory::find(decodebin::NAME));
    } else if !format.name().ends_with("/x-raw") && !branch::takes_coded(&session.settings(), &clear) {
        // The profile filter sees only the codecs of its table.
        session
            .device
            .iter()
            .try_for_each(|device| profile::check(device, &format))
            .map_err(|refusal| refusal.to_string())?;
        needed.push(autoplug::decoder_for(&clear).ok_or(format!("no decoder of {} is installed", format.name()))?);
    }
    Ok(needed)
}

fn configure(element: &gst::Element, settings: &Settings) {
    match super::report::factory_name(element).as_deref() {
        Some("tvclearkeydecrypt") if settings.keys.is_some() => element.set_property("keys", &settings.keys),
        Some(decodebin::NAME) => element.set_properties(&[
            ("profile", &settings.profile),
            ("decoders", &settings.video_decoders),
            ("software-only", &(settings.software_only || settings.flags.contains(Flags::FORCE_SW_DECODERS))),
        ]),
        _ => {}
    }
}
