//! The base class of decoders that need a whole file before they can start, and then play and seek in it themselves.

mod imp;
mod playing;

use gst::glib;
use gst::prelude::*;
use gst::subclass::prelude::*;
use tenfoot_codec::Error;

use crate::ElementSpec;

/// A file that is being played.
pub trait Rendition: Send {
    fn duration(&self) -> Option<gst::ClockTime>;

    fn tags(&self) -> gst::TagList;

    /// Goes to a time. What comes next may start a little before it.
    fn seek(&mut self, time: gst::ClockTime) -> Result<(), Error>;

    /// The next buffer, with its time and duration. It has sent its caps, through `output`.
    fn next(&mut self, output: &mut Output<'_>) -> Result<Option<gst::Buffer>, Stop>;

    /// Cuts a buffer to the segment. None if it is all outside.
    fn clip(&self, buffer: gst::Buffer, segment: &gst::FormattedSegment<gst::ClockTime>) -> Option<gst::Buffer>;
}

pub enum Stop {
    Flow(gst::FlowError),
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// The source pad, as a rendition negotiates on it.
pub struct Output<'a> {
    pub pad: &'a gst::Pad,
}

impl Output<'_> {
    /// Sends the caps that `choose` finds, if the format `has_changed` or there is a new peer. Gives the caps in force.
    pub fn negotiate(
        &self,
        has_changed: bool,
        choose: impl Fn(&gst::Pad) -> Option<gst::Caps>,
    ) -> Result<gst::Caps, Stop> {
        let refused = || {
            let is_flushing = self.pad.pad_flags().contains(gst::PadFlags::FLUSHING);
            Stop::Flow(if is_flushing { gst::FlowError::Flushing } else { gst::FlowError::NotNegotiated })
        };
        // A decoding bin links its pad only once that has caps, and holds this query until it has.
        for is_due in [has_changed || !self.pad.has_current_caps(), false] {
            if self.pad.check_reconfigure() || is_due {
                let caps = choose(self.pad).ok_or_else(refused)?;
                self.pad.push_event(gst::event::Caps::new(&caps));
                self.pad.peer_query(&mut gst::query::Allocation::new(Some(&caps), false));
            }
        }
        self.pad.current_caps().ok_or_else(refused)
    }
}

pub type Open = fn(&FileDecoder, Vec<u8>) -> Result<Box<dyn Rendition>, Error>;

pub struct FileCodecSpec {
    pub name: &'static str,
    pub metadata: fn() -> gst::subclass::ElementMetadata,
    pub templates: fn() -> Vec<gst::PadTemplate>,
    pub max_len: usize,
    pub open: Open,
}

impl ElementSpec for FileCodecSpec {
    fn metadata(&self) -> gst::subclass::ElementMetadata {
        (self.metadata)()
    }

    fn pad_templates(&self) -> Vec<gst::PadTemplate> {
        (self.templates)()
    }
}

glib::wrapper! {
    pub struct FileDecoder(ObjectSubclass<imp::FileDecoder>) @extends gst::Element, gst::Object;
}

impl FileDecoder {
    pub fn sandbox(&self) -> &crate::sandbox::Sandbox {
        &self.imp().sandbox
    }
}

#[allow(unsafe_code)]
// SAFETY: the class adds no virtual methods, so initialising its parent is all there is to do.
unsafe impl<T: ElementImpl> IsSubclassable<T> for FileDecoder where T::Type: IsA<gst::Element> {}
