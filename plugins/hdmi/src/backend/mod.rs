//! Where pictures go.

mod virtual_display;
mod window;

use gst::glib;
use tenfoot_display::{Display, Output, Transmitter};

use crate::orientation::Orientation;
use virtual_display::VirtualDisplay;
use window::Window;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "TvHdmiBackend")]
pub enum BackendKind {
    #[default]
    #[enum_value(name = "A window if there is a desktop, and else the virtual display", nick = "auto")]
    Auto = 0,
    #[enum_value(name = "A window on Wayland or X11, in SDR", nick = "window")]
    Window = 1,
    #[enum_value(name = "A simulated display that keeps the pace of its mode", nick = "virtual")]
    Virtual = 2,
}

#[derive(Debug, Clone)]
pub struct Picture {
    pub buffer: gst::Buffer,
    pub info: gst_video::VideoInfo,
    pub orientation: Orientation,
}

/// A backend only carries out what the sink decides, from the display and from what the backend says it can send.
pub trait Backend: Send {
    /// Its nick in the `backend` property.
    fn name(&self) -> &'static str;

    /// The display that is plugged in, for a backend that can ask.
    fn connected_display(&self) -> Option<Display> {
        None
    }

    fn transmitter(&self) -> Transmitter;

    /// Sets the mode and the signal for the next pictures.
    fn configure(&mut self, output: &Output) -> Result<(), gst::ErrorMessage>;

    /// When the last picture reaches the screen. Another one must not be shown before that.
    fn busy_until(&self) -> Option<std::time::Instant> {
        None
    }

    fn show(&mut self, picture: &Picture) -> Result<(), gst::ErrorMessage>;
}

/// The backend, and why it is that one.
pub fn open(kind: BackendKind) -> Result<(Box<dyn Backend>, String), gst::ErrorMessage> {
    let asked_for = || "it was asked for".into();
    match kind {
        BackendKind::Virtual => Ok((Box::new(VirtualDisplay::default()), asked_for())),
        BackendKind::Window => match Window::open() {
            Ok(window) => Ok((Box::new(window), asked_for())),
            Err(cause) => Err(gst::error_msg!(gst::ResourceError::OpenWrite, ("cannot open a window: {}", cause))),
        },
        BackendKind::Auto => Ok(match Window::open() {
            Ok(window) => (Box::new(window), "there is a desktop".into()),
            Err(cause) => (Box::new(VirtualDisplay::default()), cause.into()),
        }),
    }
}
