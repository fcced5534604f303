//! The options that choose the mode, which `play` and `display` share.

use gst::prelude::*;
use tenfoot_display::{Preferences, Region, Transmitter};

#[derive(clap::Args)]
#[group(skip)]
pub struct Options {
    /// The refresh rate to prefer where the largest resolution has both
    #[arg(long, default_value = "60hz", value_parser = ["50hz", "60hz"], ignore_case = true)]
    region: String,
    /// Take the largest resolution at this rate instead, such as 59.94
    #[arg(long, value_name = "HZ", value_parser = rate)]
    refresh_rate: Option<f64>,
    /// The TMDS limit of the box's own port, such as 300 for HDMI 1.4
    #[arg(long, value_name = "MHZ", default_value_t = 600, value_parser = clap::value_parser!(u32).range(25..=600))]
    max_tmds_mhz: u32,
    /// Its FRL limit; 0 is a port without HDMI 2.1
    #[arg(long, value_name = "GBPS", default_value_t = 48, value_parser = clap::value_parser!(u32).range(..=48))]
    max_frl_gbps: u32,
}

fn rate(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|hz| (1.0..=1000.0).contains(hz)).ok_or("it must be a number from 1 to 1000")
}

impl Options {
    pub fn apply(&self, sink: &gst::Element) {
        sink.set_property_from_str("region", &self.region.to_lowercase());
        sink.set_properties(&[
            ("refresh-rate", &self.refresh_rate.unwrap_or(0.0)),
            ("max-tmds-mhz", &self.max_tmds_mhz),
            ("max-frl-gbps", &self.max_frl_gbps),
        ]);
    }

    pub fn preferences(&self) -> Preferences {
        let region = if self.region.starts_with("50") { Region::Hz50 } else { Region::Hz60 };
        Preferences { region, refresh_hz: self.refresh_rate, matches_content: false }
    }

    pub fn port(&self) -> Transmitter {
        let mut port = Transmitter::hdmi_2_1("an HDMI port under Linux");
        port.limit(self.max_tmds_mhz, self.max_frl_gbps);
        port
    }
}
