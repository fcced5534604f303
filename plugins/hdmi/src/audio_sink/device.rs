//! The stock sink that the sound goes to.

use std::path::Path;

use gst::glib::BoolError;
use gst::prelude::*;
use tenfoot_display::Carrier;

pub struct Device {
    pub sink: gst::Element,
    /// Whether its samples reach the display as they are. A sound server would mix and resample bursts into noise.
    pub is_direct: bool,
    /// The name of an ALSA device that takes IEC 60958's status bits as arguments.
    alsa_name: Option<String>,
}

pub fn make(factory: &str) -> Result<gst::Element, BoolError> {
    gst::ElementFactory::make(factory)
        .build()
        .map_err(|_| gst::glib::bool_error!("the element {factory} is not installed"))
}

fn opens(device: &Device) -> bool {
    let is_open = device.sink.set_state(gst::State::Ready).is_ok();
    device.sink.set_state(gst::State::Null).is_ok() && is_open
}

impl Device {
    pub fn given(sink: gst::Element) -> Self {
        let is_alsa = sink.factory().is_some_and(|factory| factory.name() == "alsasink");
        let has_status = |name: &String| {
            ["hdmi", "iec958", "spdif"].contains(&name.split(':').next().unwrap_or_default()) && !name.contains("AES0")
        };
        let alsa_name = is_alsa.then(|| sink.property::<Option<String>>("device")).flatten().filter(has_status);
        Self { sink, is_direct: true, alsa_name }
    }

    pub fn alsa(name: &str) -> Result<Self, BoolError> {
        make("alsasink").inspect(|sink| sink.set_property("device", name)).map(Self::given)
    }

    /// On a box with no desktop, ALSA's HDMI device. Else the default device, or else a sink that only keeps time.
    ///
    /// `autoaudiosink` would fill the terminal with errors where there is no sound card.
    pub fn find() -> Result<Self, BoolError> {
        let has_card = Path::new("/dev/snd").exists();
        let has_alsa =
            has_card || Path::new("/etc/asound.conf").exists() || gst::glib::home_dir().join(".asoundrc").exists();
        let has_desktop = ["DISPLAY", "WAYLAND_DISPLAY"].iter().any(|name| std::env::var_os(name).is_some());
        let hdmi = (has_card && !has_desktop && tenfoot_gst::edid::connected().is_some()).then(|| Self::alsa("hdmi"));
        let usual = ["pulsesink"].into_iter().chain(has_alsa.then_some("alsasink"));
        let usual = usual.map(|factory| make(factory).map(|sink| Self { sink, is_direct: false, alsa_name: None }));
        match hdmi.into_iter().chain(usual).flatten().find(opens) {
            Some(device) => Ok(device),
            None => make("fakesink").inspect(|silent| silent.set_property("sync", true)).map(Self::given),
        }
    }

    /// Tells the display whether the samples are sound, for which ALSA's device must be opened again.
    ///
    /// A `sibling` in the bin holds the preroll open meanwhile, or the pipeline would start without the sound and its clock.
    pub fn set_status(&self, carrier: Option<Carrier>, sibling: &gst::Element) -> Result<(), BoolError> {
        let Some(name) = &self.alsa_name else { return Ok(()) };
        let wanted = carrier.map_or(name.clone(), |carrier| {
            let rate = match carrier.bytes_per_second() / 4 {
                32_000 => 0x03,
                44_100 => 0x00,
                48_000 => 0x02,
                88_200 => 0x08,
                96_000 => 0x0A,
                176_400 => 0x0C,
                192_000 => 0x0E,
                768_000 => 0x09,
                _ => 0x01,
            };
            format!("{name}{}AES0=6,AES3={rate}", if name.contains(':') { ',' } else { ':' })
        });
        if self.sink.property::<String>("device") == wanted {
            return Ok(());
        }
        let is_running = self.sink.pending_state().max(self.sink.current_state()) >= gst::State::Paused;
        if is_running {
            sibling.post_message(gst::message::AsyncStart::builder().src(sibling).build())?;
        }
        self.sink.set_state(gst::State::Null).map_err(|_| gst::glib::bool_error!("{name} does not close"))?;
        self.sink.set_property("device", wanted);
        let reopened = self.sink.sync_state_with_parent();
        if is_running {
            sibling.post_message(gst::message::AsyncDone::builder().src(sibling).build())?;
        }
        reopened
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        self.alsa_name.iter().for_each(|name| self.sink.set_property("device", name));
    }
}
