//! Picture in picture: a second player with no sound, on a timeline of its own, as a TV's second tuner is.

use std::sync::{Arc, Mutex};

use gst::glib::{self, BoolError};
use gst::prelude::*;
use tenfoot_gst::Locked;

use super::blend::Layer;
use crate::playbin::PlayBin;

/// The settings that the second player shares with the first.
const SHARED: [&str; 6] = ["profile", "video-decoders", "software-only", "sandbox", "image-duration", "dolby-vision"];

/// As shares of the main picture: the width, and how far across and down it is in the room that is left.
#[derive(Debug, Clone, Copy, Default)]
pub struct Place {
    pub x: f64,
    pub y: f64,
    pub width: f64,
}

pub struct Pip {
    pub player: PlayBin,
    latest: Arc<Mutex<Option<(gst::Buffer, gst::Caps)>>>,
}

impl Pip {
    pub fn new(main: &PlayBin, uri: &str, keys: Option<&str>) -> Result<Self, BoolError> {
        let (player, latest): (PlayBin, Arc<Mutex<_>>) = (glib::Object::new(), Arc::default());
        let sink = gst_app::AppSink::builder().caps(&super::blendable()).enable_last_sample(false).qos(true).build();
        let keep = |pull: fn(&gst_app::AppSink) -> Result<gst::Sample, BoolError>| {
            let latest = Arc::clone(&latest);
            move |sink: &gst_app::AppSink| {
                *latest.locked() = pull(sink).ok().and_then(|sample| sample.buffer_owned().zip(sample.caps_owned()));
                Ok(gst::FlowSuccess::Ok)
            }
        };
        let callbacks = gst_app::AppSinkCallbacks::builder().new_preroll(keep(gst_app::AppSink::pull_preroll));
        sink.set_callbacks(callbacks.new_sample(keep(gst_app::AppSink::pull_sample)).build());
        SHARED.iter().for_each(|name| player.set_property_from_value(name, &main.property_value(name)));
        player.set_properties(&[("uri", &uri), ("video-sink", &sink), ("keys", &keys)]);
        player.set_property_from_str("flags", "video+deinterlace");

        let (main, shown) = (main.downgrade(), Arc::clone(&latest));
        player.bus().ok_or_else(|| glib::bool_error!("a pipeline has no bus"))?.set_sync_handler(move |_, message| {
            let (state, reason) = match message.view() {
                gst::MessageView::StreamStart(_) => ("playing", "it was asked for".into()),
                gst::MessageView::Eos(_) => ("ended", "it has played to its end".into()),
                gst::MessageView::Error(failure) => ("failed", failure.error().to_string()),
                _ => return gst::BusSyncReply::Drop,
            };
            shown.locked().take_if(|_| state != "playing");
            if let Some(main) = main.upgrade() {
                if state == "failed" {
                    gst::element_warning!(
                        main,
                        gst::StreamError::Failed,
                        ("the picture in picture has stopped: {}", reason)
                    );
                }
                main.report(gst::Structure::builder("tv-pip").field("state", state).field("reason", reason).build());
            }
            gst::BusSyncReply::Drop
        });
        Ok(Self { player, latest })
    }

    pub fn layer(&self, frame: &gst_video::VideoInfo, place: Place) -> Option<Layer> {
        let (picture, caps) = self.latest.locked().clone()?;
        let own = gst_video::VideoInfo::from_caps(&caps).ok()?;
        let shape = |info: &gst_video::VideoInfo| {
            f64::from(info.width()) / f64::from(info.height()) * f64::from(info.par().numer())
                / f64::from(info.par().denom())
        };
        // An upright picture gets the same share of the height instead.
        let stretch = shape(frame) / shape(&own);
        let width = place.width / stretch.max(1.0);
        let [(x, width), (y, height)] = [(place.x, width, frame.width()), (place.y, width * stretch, frame.height())]
            .map(|(at, share, side)| {
                ((at * (1.0 - share) * f64::from(side)) as i32, ((share * f64::from(side)).round() as i32).max(2))
            });
        Some(Layer { picture, caps, area: [x, y, width, height] })
    }
}

impl Drop for Pip {
    fn drop(&mut self) {
        let _ = self.player.set_state(gst::State::Null);
    }
}
