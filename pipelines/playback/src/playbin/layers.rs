//! The choice between a Dolby Vision stream's combined track and its base layer.

use gst::glib;
use tenfoot_bitstream::dolby::BaseSignal;
use tenfoot_gst::autoplug::is_playable;
use tenfoot_gst::color::COLORIMETRY;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "TvPlayBinDolbyVision")]
pub enum Layers {
    #[default]
    #[enum_value(name = "As the decoders and the display can", nick = "auto")]
    Auto = 0,
    #[enum_value(name = "The combined layers", nick = "combined")]
    Combined = 1,
    #[enum_value(name = "The base layer, where it is of use alone", nick = "base-layer")]
    BaseLayer = 2,
}

/// What is known of where the pictures go.
pub struct Screen {
    /// The video sink's.
    pub caps: gst::Caps,
    pub takes_dolby_vision: bool,
}

impl Screen {
    fn takes(&self, colorimetry: &str) -> bool {
        self.caps
            .can_intersect(&gst::Caps::builder("video/x-raw").any_features().field(COLORIMETRY, colorimetry).build())
    }
}

/// Whether the `combined` track is played, and why. `base` is what its base layer is, if there is a track of that.
pub fn choose(
    wish: Layers,
    combined: &gst::Caps,
    base: Option<BaseSignal>,
    screen: impl FnOnce() -> Screen,
) -> (bool, &'static str) {
    let Some(base) = base else { return (true, "its base layer is of no use alone") };
    match wish {
        _ if !is_playable(combined) => return (false, "no decoder takes this profile and level"),
        Layers::Combined | Layers::BaseLayer => return (wish == Layers::Combined, "it was asked for"),
        Layers::Auto => {}
    }
    let screen = screen();
    let (takes_pq, takes_hlg) = (screen.takes("bt2100-pq"), screen.takes("bt2100-hlg"));
    match base {
        _ if screen.takes_dolby_vision => (true, "the display takes Dolby Vision"),
        BaseSignal::Sdr if takes_pq || takes_hlg => (true, "the display takes HDR, and the base layer is SDR"),
        BaseSignal::Hdr10 if !takes_pq => (true, "its metadata guides the tone mapping"),
        BaseSignal::Hlg if !takes_hlg => (true, "the display does not take the base layer's HLG"),
        _ => (false, "the display takes it as it is, and does not take Dolby Vision"),
    }
}
