//! What the application asks for.

use gst::glib;
use tenfoot_display::Preferences;

use crate::backend::{BackendKind, Simulation};

tenfoot_gst::hdcp_level_type!("TvHdmiHdcp");

pub const HDCP_TIMEOUT_MS: u32 = 10_000;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "TvHdmiRegion")]
pub enum Region {
    #[enum_value(name = "50 Hz, as in Europe", nick = "50hz")]
    Hz50 = 50,
    #[default]
    #[enum_value(name = "60 Hz, as in America and Japan", nick = "60hz")]
    Hz60 = 60,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    pub backend: BackendKind,
    pub device: Option<String>,
    pub connector: Option<String>,
    pub edid: Option<String>,
    pub snapshot: Option<String>,
    pub region: Region,
    pub refresh_rate: f64,
    pub match_content: bool,
    pub max_tmds_mhz: u32,
    pub max_frl_gbps: u32,
    pub hdcp: HdcpLevel,
    pub hdcp_timeout: u32,
    pub virtual_connected: bool,
    pub virtual_hdcp: HdcpLevel,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            backend: BackendKind::default(),
            device: None,
            connector: None,
            edid: None,
            snapshot: None,
            region: Region::default(),
            refresh_rate: 0.0,
            match_content: false,
            max_tmds_mhz: 600,
            max_frl_gbps: 48,
            hdcp: HdcpLevel::None,
            hdcp_timeout: HDCP_TIMEOUT_MS,
            virtual_connected: true,
            virtual_hdcp: HdcpLevel::V2_2,
        }
    }
}

impl Settings {
    pub fn preferences(&self) -> Preferences {
        Preferences {
            region: if self.region == Region::Hz50 {
                tenfoot_display::Region::Hz50
            } else {
                tenfoot_display::Region::Hz60
            },
            refresh_hz: Some(self.refresh_rate).filter(|&hz| hz > 0.0),
            matches_content: self.match_content,
        }
    }

    pub fn simulation(&self) -> Simulation {
        Simulation { is_connected: self.virtual_connected, hdcp: self.virtual_hdcp.into() }
    }
}
