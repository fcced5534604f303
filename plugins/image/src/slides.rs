//! A file's images on a timeline.

use gst::ClockTime;
use gst::prelude::*;
use tenfoot_bitstream::image::ImageFormat;
use tenfoot_codec::{Error, Image, ImageBackend};
use tenfoot_codec_image::File;
use tenfoot_gst::Warnings;
use tenfoot_gst::file_decoder::{FileDecoder, Output, Rendition, Stop};

use crate::format;

pub struct Slides {
    element: gst::glib::WeakRef<FileDecoder>,
    file: File,
    backend: Box<dyn ImageBackend>,
    still_duration: ClockTime,
    repeats: bool,
    /// The start of the next image, and of this pass through the file.
    position: ClockTime,
    pass_start: ClockTime,
    /// Images that end before this are decoded only on the way.
    target: ClockTime,
    /// Of one pass. An animation's is known only at its end.
    duration: Option<ClockTime>,
    warnings: Warnings,
}

fn open_backend(element: &FileDecoder, file: &File) -> Result<Box<dyn ImageBackend>, Error> {
    match element.sandbox().launcher("tenfoot-codec-image", ImageFormat::of(file) == Some(ImageFormat::HeifSequence)) {
        Some(launcher) => Ok(Box::new(tenfoot_sandbox::Images::open(launcher, file.clone())?)),
        None => tenfoot_codec_image::open(file.clone()),
    }
}

impl Slides {
    pub fn open(element: &FileDecoder, file: File) -> Result<Self, Error> {
        let backend = open_backend(element, &file)?;
        let still_duration = ClockTime::from_nseconds(element.property("image-duration"));
        let duration = backend.still_count().and_then(|count| still_duration.checked_mul(count.into()));
        let (position, pass_start, target, warnings) = Default::default();
        let repeats = element.property("repeat");
        Ok(Self {
            element: element.downgrade(),
            file,
            backend,
            still_duration,
            repeats,
            position,
            pass_start,
            target,
            duration,
            warnings,
        })
    }

    fn rewind(&mut self, start: ClockTime) -> Result<(), Error> {
        self.backend =
            open_backend(&self.element.upgrade().ok_or(Error::Failed("the element has gone".into()))?, &self.file)?;
        (self.position, self.pass_start) = (start, start);
        Ok(())
    }

    fn next_image(&mut self) -> Result<Option<Image>, Error> {
        if let Some(image) = self.ask_backend()? {
            return Ok(Some(image));
        }
        self.duration = Some(self.position - self.pass_start);
        if !self.repeats || self.position == self.pass_start {
            return Ok(None);
        }
        self.rewind(self.position)?;
        self.ask_backend()
    }

    fn ask_backend(&mut self) -> Result<Option<Image>, Error> {
        loop {
            match (self.backend.next_image(), self.element.upgrade()) {
                (Err(Error::Lost(cause)), Some(element)) => {
                    self.warnings.post(&element, gst::StreamError::Decode, cause)
                }
                (outcome, _) => return outcome,
            }
        }
    }
}

impl Rendition for Slides {
    fn duration(&self) -> Option<ClockTime> {
        self.duration.filter(|_| !self.repeats)
    }

    fn tags(&self) -> gst::TagList {
        let mut tags = gst::TagList::new();
        if let Some(format) = ImageFormat::of(&self.file) {
            tags.make_mut().add::<gst::tags::VideoCodec>(&format.media_type(), gst::TagMergeMode::Replace);
        }
        tags
    }

    fn seek(&mut self, time: ClockTime) -> Result<(), Error> {
        let pass = self.duration.filter(|duration| self.repeats && !duration.is_zero());
        self.target = time;
        self.rewind(pass.map_or(ClockTime::ZERO, |pass| time - time % pass))
    }

    fn next(&mut self, output: &mut Output<'_>) -> Result<Option<gst::Buffer>, Stop> {
        while let Some(image) = self.next_image()? {
            let duration =
                image.duration.map_or(self.still_duration, |stated| stated.try_into().unwrap_or(self.still_duration));
            let start = self.position;
            self.position = start.saturating_add(duration);
            if self.position <= self.target && start < self.target {
                if output.pad.pad_flags().contains(gst::PadFlags::FLUSHING) {
                    return Err(Stop::Flow(gst::FlowError::Flushing));
                }
                continue;
            }
            if let Some(element) = self.element.upgrade().filter(|_| image.is_damaged) {
                self.warnings.post(
                    &element,
                    gst::StreamError::Decode,
                    "the image is damaged or cut short, and is shown as far as it goes",
                );
            }
            let mut buffer = format::to_buffer(&image, output)?;
            buffer.make_mut().set_pts(start);
            buffer.make_mut().set_duration(duration);
            return Ok(Some(buffer));
        }
        Ok(None)
    }

    fn clip(&self, mut buffer: gst::Buffer, segment: &gst::FormattedSegment<ClockTime>) -> Option<gst::Buffer> {
        let (start, end) = segment.clip(buffer.pts(), buffer.pts().opt_add(buffer.duration()))?;
        buffer.make_mut().set_pts(start);
        buffer.make_mut().set_duration(end.opt_sub(start));
        Some(buffer)
    }
}
