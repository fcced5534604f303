use std::sync::{Condvar, Mutex};
use std::time::Duration;

use gst::glib;
use gst_base::prelude::*;
use gst_base::subclass::BaseTransformMode;
use gst_base::subclass::prelude::*;
use tenfoot_cenc::{Key, KeyId, Keys, KeysError, Scheme};
use tenfoot_gst::protection::{self, CENC, CLEAR_KEY_SYSTEMS, ORIGINAL_TYPE, SYSTEM, WEBM};
use tenfoot_gst::{Locked, Warnings};

use super::HdcpLevel;

#[derive(Default)]
struct Settings {
    key_timeout: u32,
    hdcp: HdcpLevel,
}

#[derive(Default)]
struct Keyring {
    keys: Keys,
    /// Of the last keys that were set.
    fault: Option<KeysError>,
    is_flushing: bool,
}

#[derive(Default)]
struct State {
    scheme: Option<Scheme>,
    /// The level that downstream has been told of.
    announced: Option<HdcpLevel>,
    warnings: Warnings,
}

#[derive(Default, glib::Properties)]
#[properties(wrapper_type = super::ClearKeyDecrypt)]
pub struct ClearKeyDecrypt {
    #[property(name = "key-timeout", get, set, type = u32, member = key_timeout, mutable_playing, nick = "Key timeout",
        blurb = "How many milliseconds to wait for a key after asking for it with the message tv-need-key")]
    #[property(name = "hdcp", get, set, type = HdcpLevel, member = hdcp, default, mutable_playing, nick = "HDCP",
        blurb = "What the stream's licence requires of the link to the display")]
    settings: Mutex<Settings>,
    /// It cannot be read, so that no tool prints it.
    #[property(name = "keys", set = Self::add_keys, type = String, mutable_playing, nick = "Keys",
        blurb = "Adds keys: pairs of id:key in hex between commas, or a W3C Clear Key licence")]
    keyring: Mutex<Keyring>,
    keyring_changed: Condvar,
    state: Mutex<State>,
}

#[glib::object_subclass]
impl ObjectSubclass for ClearKeyDecrypt {
    const NAME: &'static str = "TvClearKeyDecrypt";
    type Type = super::ClearKeyDecrypt;
    type ParentType = gst_base::BaseTransform;
}

#[glib::derived_properties]
impl ObjectImpl for ClearKeyDecrypt {}
impl GstObjectImpl for ClearKeyDecrypt {}

fn sink_template() -> gst::Caps {
    let systems = CLEAR_KEY_SYSTEMS.map(|system| gst::Structure::builder(CENC).field(SYSTEM, system).build());
    systems.into_iter().chain([gst::Structure::new_empty(WEBM)]).collect()
}

impl ElementImpl for ClearKeyDecrypt {
    tenfoot_gst::describe_element!(
        "Tenfoot Clear Key decryptor",
        "Decryptor",
        "Decrypts Common Encryption and encrypted WebM with keys that the application has",
        tenfoot_gst::filter_templates(&sink_template(), &gst::Caps::new_any())
    );

    fn change_state(&self, transition: gst::StateChange) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        match transition {
            gst::StateChange::ReadyToPaused => *self.state.locked() = State::default(),
            gst::StateChange::PausedToReady => self.set_flushing(true),
            _ => {}
        }
        self.parent_change_state(transition)
    }
}

impl BaseTransformImpl for ClearKeyDecrypt {
    const MODE: BaseTransformMode = BaseTransformMode::AlwaysInPlace;
    const PASSTHROUGH_ON_SAME_CAPS: bool = false;
    const TRANSFORM_IP_ON_PASSTHROUGH: bool = false;

    fn start(&self) -> Result<(), gst::ErrorMessage> {
        self.set_flushing(false);
        Ok(())
    }

    fn transform_caps(
        &self,
        direction: gst::PadDirection,
        caps: &gst::Caps,
        filter: Option<&gst::Caps>,
    ) -> Option<gst::Caps> {
        let is_named = |format: &gst::StructureRef| format.get::<&str>(ORIGINAL_TYPE).is_ok();
        let other = match direction {
            gst::PadDirection::Sink if caps.iter().all(is_named) => caps.iter().map(protection::decrypted).collect(),
            gst::PadDirection::Sink => gst::Caps::new_any(),
            _ if caps.is_any() => sink_template(),
            // Only the media type, by which a demuxer's pads are told apart.
            _ => {
                let mut protected = sink_template();
                protected
                    .make_mut()
                    .set(ORIGINAL_TYPE, gst::List::new(caps.iter().map(|format| format.name().as_str())));
                if caps.is_empty() { gst::Caps::new_empty() } else { protected }
            }
        };
        Some(tenfoot_gst::filtered(other, filter))
    }

    fn accept_caps(&self, direction: gst::PadDirection, caps: &gst::Caps) -> bool {
        direction == gst::PadDirection::Src || caps.can_intersect(&sink_template())
    }

    fn set_caps(&self, input: &gst::Caps, _output: &gst::Caps) -> Result<(), gst::LoggableError> {
        self.state.locked().scheme = input.structure(0).and_then(protection::scheme_of);
        Ok(())
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        match event.view() {
            gst::EventView::FlushStart(_) => self.set_flushing(true),
            gst::EventView::FlushStop(_) => self.set_flushing(false),
            gst::EventView::StreamStart(_) => self.state.locked().announced = None,
            gst::EventView::Protection(protection) => {
                let (system, data, _) = protection.get();
                self.report(
                    gst::Structure::builder("tv-init-data")
                        .field("system-id", system)
                        .field("data", data.to_owned())
                        .build(),
                );
                return true;
            }
            _ => {}
        }
        self.parent_sink_event(event)
    }

    fn transform_ip(&self, buffer: &mut gst::BufferRef) -> Result<gst::FlowSuccess, gst::FlowError> {
        let (element, level) = (self.obj(), self.settings.locked().hdcp);
        if self.state.locked().announced.replace(level) != Some(level) {
            element.src_pad().push_event(protection::output_protection(level.into()));
        }
        let Some(meta) = buffer.meta_mut::<gst::ProtectionMeta>() else { return Ok(gst::FlowSuccess::Ok) };
        let encryption = protection::read_meta(meta.info(), self.state.locked().scheme.unwrap_or(Scheme::Cenc));
        meta.remove().map_err(|_| gst::FlowError::Error)?;
        let Some(encryption) = encryption else { return Ok(gst::FlowSuccess::Ok) };
        let place = |pts| tenfoot_gst::place(&element.segment(), pts);
        let pts = buffer.pts();
        let key = self.key(&encryption.key_id, || place(pts))?;
        if let Err(error) = encryption.decrypt(&key, &mut buffer.map_writable().map_err(|_| gst::FlowError::Error)?) {
            let cause = format_args!("the sample at {} cannot be decrypted: {error}; it is skipped", place(pts));
            self.state.locked().warnings.post(&*element, gst::StreamError::Decrypt, cause);
            return Ok(gst_base::BASE_TRANSFORM_FLOW_DROPPED);
        }
        Ok(gst::FlowSuccess::Ok)
    }
}

impl ClearKeyDecrypt {
    fn add_keys(&self, text: Option<String>) {
        let mut keyring = self.keyring.locked();
        keyring.fault = keyring.keys.add(&text.unwrap_or_default()).err();
        self.keyring_changed.notify_all();
    }

    fn set_flushing(&self, is_flushing: bool) {
        self.keyring.locked().is_flushing = is_flushing;
        self.keyring_changed.notify_all();
    }

    fn report(&self, fields: gst::Structure) {
        let _ = self.obj().post_message(gst::message::Element::builder(fields).src(&*self.obj()).build());
    }

    fn key(&self, id: &KeyId, place: impl FnOnce() -> String) -> Result<Key, gst::FlowError> {
        if let Some(key) = self.keyring.locked().keys.get(id) {
            return Ok(key.clone());
        }
        self.report(gst::Structure::builder("tv-need-key").field("key-id", id.to_string()).build());
        let patience = Duration::from_millis(self.settings.locked().key_timeout.into());
        let is_missing = |keyring: &mut Keyring| !keyring.is_flushing && keyring.keys.get(id).is_none();
        let (keyring, _) = self
            .keyring_changed
            .wait_timeout_while(self.keyring.locked(), patience, is_missing)
            .map_err(|_| gst::FlowError::Error)?;
        let (key, fault, is_flushing) = (keyring.keys.get(id).cloned(), keyring.fault, keyring.is_flushing);
        drop(keyring);
        key.ok_or_else(|| {
            if is_flushing {
                return gst::FlowError::Flushing;
            }
            let why = fault.map(|fault| format!(": {fault}")).unwrap_or_default();
            let cause = format_args!("it is encrypted from {} on, and there is no key with the id {id}{why}", place());
            tenfoot_gst::post_error(&*self.obj(), gst::StreamError::DecryptNokey, cause);
            gst::FlowError::Error
        })
    }
}
