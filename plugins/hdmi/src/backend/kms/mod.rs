//! A display of the kernel's mode setting.

mod card;
mod connector;
mod device;
mod discovery;
mod framebuffer;
mod hotplug;
mod layout;
mod painter;
mod presenter;
#[cfg(test)]
mod tests;

use std::io;

use tenfoot_color::Renderer;
use tenfoot_display::{Display, Hdcp, Transmitter};

use super::{Backend, Port, Signal, Simulation};
use crate::picture::Picture;
use card::Object::{Connector, Crtc, Plane};
use card::{Card, Commit, Plug, Request, Value};
use connector::{COLORSPACE, HDR_METADATA, LINK_STATUS, MAX_BPC, PROTECTION, PROTECTION_TYPE};
pub use discovery::Wanted;
use presenter::Presenter;

pub struct Kms {
    card: Box<dyn Card>,
    renderer: Renderer,
    plug: Plug,
    presenter: Option<Presenter>,
    hdcp: Hdcp,
    /// What was set before, and the EDID that it was set for.
    saved: Option<(Request, Vec<u8>)>,
}

impl Kms {
    /// The error completes "cannot open a display: …".
    pub fn open(wanted: &Wanted, needs_display: bool) -> Result<Self, String> {
        Self::on(Box::new(discovery::find(wanted, needs_display)?))
    }

    fn on(card: Box<dyn Card>) -> Result<Self, String> {
        Ok(Self {
            card,
            renderer: tenfoot_gst_pixels::renderer(0)?,
            plug: Plug::default(),
            presenter: None,
            hdcp: Hdcp::None,
            saved: None,
        })
    }

    pub fn label(&self) -> &str {
        &self.card.features().label
    }

    fn failure(&self, action: impl std::fmt::Display, error: &io::Error) -> gst::ErrorMessage {
        gst::error_msg!(gst::ResourceError::Failed, ("cannot {} on {}: {}", action, self.label(), error))
    }

    fn save(&self) -> Request {
        let planes = (0..self.card.features().formats.len())
            .flat_map(|plane| layout::plane_properties().map(move |name| (Plane(plane), name)));
        let others = [(Crtc, "MODE_ID"), (Crtc, "ACTIVE"), (Connector, "CRTC_ID"), (Connector, MAX_BPC)];
        planes.chain(others).filter_map(|(object, name)| Some((object, name, self.card.read(object, name)?))).collect()
    }

    fn set(&mut self, signal: &Signal) -> io::Result<()> {
        self.card.wait_for_flip()?;
        if self.saved.is_none() {
            self.saved = Some((self.save(), self.plug.edid.clone()));
        }
        let mode = signal.output.mode;
        let mut request = connector::video_request(self.card.features(), signal);
        request.extend([
            (Connector, "CRTC_ID", Value::OwnCrtc),
            (Crtc, "MODE_ID", Value::Mode(mode)),
            (Crtc, "ACTIVE", 1.into()),
        ]);
        // Asking again would start the authentication again.
        if signal.hdcp != self.hdcp {
            request.extend(connector::hdcp_request(self.card.features(), signal.hdcp));
        }
        let is_new = self.presenter.as_ref().is_none_or(|presenter| *presenter.mode() != mode);
        let fresh = is_new.then(|| Presenter::new(&mut *self.card, mode)).transpose()?;
        if let Some(fresh) = &fresh {
            request.extend(fresh.black());
            request.extend(self.presenter.iter().filter_map(Presenter::overlay).flat_map(layout::turn_off));
        }
        self.card.commit(&request, Commit::Modeset)?;
        (self.presenter, self.hdcp) = (fresh.or(self.presenter.take()), signal.hdcp);
        Ok(())
    }

    /// A commit fails if the cable is pulled just before it, which the next poll sees to.
    fn unless_replugged(
        &mut self,
        action: impl std::fmt::Display,
        outcome: io::Result<()>,
    ) -> Result<(), gst::ErrorMessage> {
        match outcome {
            Err(error) if self.card.plug().ok().is_none_or(|plug| plug == self.plug) => {
                Err(self.failure(action, &error))
            }
            _ => Ok(()),
        }
    }
}

impl Backend for Kms {
    fn name(&self) -> &'static str {
        "kms"
    }

    fn poll(&mut self, _simulation: Simulation) -> Result<Port, gst::ErrorMessage> {
        let plug = self.card.plug().map_err(|error| self.failure("ask for the display", &error))?;
        let is = |property, name: &str| self.card.read(Connector, property) == Some(name.into());
        let hdcp = match self.hdcp > Hdcp::None && is(PROTECTION, "Enabled") {
            true if is(PROTECTION_TYPE, connector::TYPE_1) => Hdcp::V2_2,
            true => Hdcp::V1_4,
            false => Hdcp::None,
        };
        let was_reset = plug != self.plug || (self.presenter.is_some() && plug.is_connected && is(LINK_STATUS, "Bad"));
        self.plug = plug;
        Ok(Port { is_connected: self.plug.is_connected, edid: Some(self.plug.edid.clone()), was_reset, hdcp })
    }

    fn transmitter(&self, display: &Display) -> Transmitter {
        let features = self.card.features();
        let mut port = Transmitter::hdmi_2_1("this KMS driver").with_modes(display, self.plug.modes.clone());
        let deepest = features.choices(Connector, MAX_BPC).map_or(8, |choices| choices.max);
        [&mut port.link.deep_rgb, &mut port.link.deep_420]
            .into_iter()
            .for_each(|depths| depths.retain(|&depth| u64::from(depth) <= deepest));
        let has_deep_plane = features.formats.iter().flatten().any(|format| layout::DEEP.contains(format));
        let has_wide_gamut =
            ["BT2020_RGB", "BT2020_YCC"].into_iter().any(|name| features.takes(&(Connector, COLORSPACE, name.into())));
        if !(deepest >= 10 && has_deep_plane && has_wide_gamut && features.choices(Connector, HDR_METADATA).is_some()) {
            port.hdr_types.clear();
        }
        port
    }

    fn importable_formats(&self) -> Vec<gst_video::VideoFormat> {
        let planes = &self.card.features().formats;
        layout::FORMATS
            .iter()
            .filter(|(_, fourcc)| planes.iter().any(|plane| plane.contains(fourcc)))
            .map(|entry| entry.0)
            .collect()
    }

    fn configure(&mut self, signal: &Signal) -> Result<(), gst::ErrorMessage> {
        let outcome = self.set(signal);
        self.unless_replugged(format_args!("set {}", signal.output.mode), outcome)
    }

    fn wait_for_refresh(&mut self) -> Result<bool, gst::ErrorMessage> {
        self.card.wait_for_flip().map_err(|error| self.failure("show a picture", &error))
    }

    fn show(&mut self, picture: &Picture) -> Result<(), gst::ErrorMessage> {
        let outcome = self
            .presenter
            .iter_mut()
            .try_for_each(|presenter| presenter.show(&mut *self.card, picture, &mut self.renderer));
        self.unless_replugged("show a picture", outcome)
    }

    fn blank(&mut self) -> Result<(), gst::ErrorMessage> {
        let outcome = self.presenter.iter_mut().try_for_each(|presenter| presenter.blank(&mut *self.card));
        // Without its framebuffers the screen is dark too.
        outcome.map_err(|error| {
            self.presenter = None;
            self.failure("blank the screen", &error)
        })
    }

    fn restore(&mut self) {
        let Some((earlier, edid)) = self.saved.take() else { return };
        let features = self.card.features();
        let mut plain =
            vec![(Connector, HDR_METADATA, Value::Blob(Vec::new())), (Connector, COLORSPACE, "Default".into())];
        plain.retain(|entry| features.takes(entry));
        plain.extend(connector::hdcp_request(features, Hdcp::None));
        let mut off = vec![
            (Crtc, "ACTIVE", 0.into()),
            (Crtc, "MODE_ID", Value::Blob(Vec::new())),
            (Connector, "CRTC_ID", 0.into()),
        ];
        off.extend((0..features.formats.len()).flat_map(layout::turn_off));
        off.extend(earlier.iter().filter(|entry| entry.1 == MAX_BPC).cloned());
        // Another display may not take the earlier mode, and the earlier picture may have gone with its owner.
        let attempts = (edid == self.plug.edid).then_some(earlier).into_iter().chain([off]);
        let _ = self.card.wait_for_flip();
        let _ = attempts
            .into_iter()
            .find(|request| self.card.commit(&[&request[..], &plain].concat(), Commit::Modeset).is_ok());
        (self.presenter, self.hdcp) = (None, Hdcp::None);
    }
}

impl Drop for Kms {
    fn drop(&mut self) {
        self.restore();
    }
}
