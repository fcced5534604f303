//! Where pictures go.

mod kms;
mod virtual_display;
mod window;

use gst::glib;
use tenfoot_bitstream::color::ColorInfo;
use tenfoot_display::{Display, Hdcp, Output, Transmitter};

use crate::picture::Picture;
use kms::Kms;
pub use kms::Wanted;
use virtual_display::VirtualDisplay;
use window::Window;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "TvHdmiBackend")]
pub enum BackendKind {
    #[default]
    #[enum_value(name = "KMS if a display is free, else a window, else the virtual display", nick = "auto")]
    Auto = 0,
    #[enum_value(name = "A window on Wayland or X11, in SDR", nick = "window")]
    Window = 1,
    #[enum_value(name = "A simulated display that keeps the pace of its mode", nick = "virtual")]
    Virtual = 2,
    #[enum_value(name = "A display of the kernel's mode setting", nick = "kms")]
    Kms = 3,
}

/// All that is set on the link.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Signal {
    pub output: Output,
    /// Only its static metadata counts, and only for HDR10.
    pub color: ColorInfo,
    /// What to authenticate for.
    pub hdcp: Hdcp,
}

/// What the application has the virtual display do.
#[derive(Debug, Clone, Copy)]
pub struct Simulation {
    pub is_connected: bool,
    pub hdcp: Hdcp,
}

/// What is at the other end of the link.
#[derive(Debug, Clone, Default)]
pub struct Port {
    pub is_connected: bool,
    /// From a backend that can ask. It is empty if the display gives none.
    pub edid: Option<Vec<u8>>,
    /// Whether the signal must be set again, even for the same display.
    pub was_reset: bool,
    /// What the link is authenticated for.
    pub hdcp: Hdcp,
}

/// A backend only carries out what the sink decides, from the display and from what the backend says it can send.
pub trait Backend: Send {
    /// Its nick in the `backend` property.
    fn name(&self) -> &'static str;

    /// It is asked before each picture, and often in between.
    fn poll(&mut self, _simulation: Simulation) -> Result<Port, gst::ErrorMessage> {
        Ok(Port { is_connected: true, ..Port::default() })
    }

    /// The navigation events of the keys that have been pressed in it since the last call.
    fn take_keys(&mut self) -> Vec<gst::Event> {
        Vec::new()
    }

    fn transmitter(&self, display: &Display) -> Transmitter;

    /// Those that it may show from a DMABuf without reading it.
    fn importable_formats(&self) -> Vec<gst_video::VideoFormat> {
        Vec::new()
    }

    /// Sets the mode and the signal for the next pictures.
    fn configure(&mut self, signal: &Signal) -> Result<(), gst::ErrorMessage>;

    /// Waits until the last picture has reached the screen, and says whether it had to.
    fn wait_for_refresh(&mut self) -> Result<bool, gst::ErrorMessage> {
        Ok(false)
    }

    fn show(&mut self, picture: &Picture) -> Result<(), gst::ErrorMessage>;

    fn blank(&mut self) -> Result<(), gst::ErrorMessage>;

    /// Leaves the display as it was before the first `configure`.
    fn restore(&mut self) {}
}

/// The backend, and why it is that one.
pub fn open(kind: BackendKind, wanted: &Wanted) -> Result<(Box<dyn Backend>, String), gst::ErrorMessage> {
    let failed =
        |what: &str, cause: &str| gst::error_msg!(gst::ResourceError::OpenWrite, ("cannot open {}: {}", what, cause));
    let backend: Box<dyn Backend> = match kind {
        BackendKind::Virtual => Box::new(VirtualDisplay::default()),
        BackendKind::Window => Box::new(Window::open().map_err(|cause| failed("a window", cause))?),
        BackendKind::Kms => Box::new(Kms::open(wanted, false).map_err(|cause| failed("a display", &cause))?),
        BackendKind::Auto => {
            return Ok(match Kms::open(wanted, true) {
                Ok(kms) => {
                    let reason = format!("{} has a display", kms.label());
                    (Box::new(kms), reason)
                }
                Err(no_kms) => match Window::open() {
                    Ok(window) => (Box::new(window), "there is a desktop".into()),
                    Err(no_window) => (Box::new(VirtualDisplay::default()), format!("{no_window}, and {no_kms}")),
                },
            });
        }
    };
    Ok((backend, "it was asked for".into()))
}
