//! The option that names a device profile, which several commands share.

use tenfoot_requirements::DeviceProfile;

#[derive(clap::Args)]
#[group(skip)]
pub struct Options {
    /// The video that this device allows: tv-hd, tv-uhd or a TOML file [default: all that decodes]
    #[arg(long, value_name = "FILE|NAME")]
    pub profile: Option<String>,
}

impl Options {
    pub fn load(&self) -> anyhow::Result<Option<DeviceProfile>> {
        self.profile.as_deref().map(tenfoot_gst::profile::load).transpose().map_err(anyhow::Error::msg)
    }
}
