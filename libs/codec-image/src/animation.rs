//! GIF, and animated PNG and WebP.

use std::io::Cursor;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::Duration;

use image::codecs::{gif::GifDecoder, png::PngDecoder, webp::WebPDecoder};
use image::metadata::Orientation;
use image::{AnimationDecoder, Frames, ImageDecoder};
use tenfoot_bitstream::image::ImageFormat;
use tenfoot_codec::{Error, Image, ImageBackend, check_image_size};

use crate::still::{self, to_error};
use crate::{File, guarded};

/// Files rely on what browsers do: a frame of 10 ms or less is shown for a tenth of a second.
const TOO_SHORT: Duration = Duration::from_millis(10);
const USUAL: Duration = Duration::from_millis(100);

type Decoded = Result<Image, Error>;

pub fn is_animated(format: ImageFormat, file: &[u8]) -> bool {
    match format {
        ImageFormat::Png => {
            PngDecoder::with_limits(Cursor::new(file), still::limits()).and_then(|png| png.is_apng()).unwrap_or(false)
        }
        ImageFormat::WebP => WebPDecoder::new(Cursor::new(file)).is_ok_and(|webp| webp.has_animation()),
        format => format == ImageFormat::Gif,
    }
}

fn checked<Decoder: ImageDecoder>(decoder: image::ImageResult<Decoder>) -> Result<(Orientation, Decoder), Error> {
    let mut decoder = decoder.map_err(to_error)?;
    check_image_size(decoder.dimensions().0, decoder.dimensions().1)?;
    decoder.set_limits(still::limits()).map_err(to_error)?;
    Ok((decoder.orientation().unwrap_or(Orientation::NoTransforms), decoder))
}

fn frames(format: ImageFormat, file: File) -> Result<(Orientation, Frames<'static>), Error> {
    let file = Cursor::new(file);
    match format {
        ImageFormat::Gif => checked(GifDecoder::new(file)).map(|(turn, gif)| (turn, gif.into_frames())),
        ImageFormat::WebP => checked(WebPDecoder::new(file)).map(|(turn, webp)| (turn, webp.into_frames())),
        _ => checked(PngDecoder::new(file))
            .and_then(|(turn, png)| Ok((turn, png.apng().map_err(to_error)?.into_frames()))),
    }
}

fn send_all(format: ImageFormat, file: File, sender: &SyncSender<Decoded>) -> Result<(), Error> {
    let (orientation, frames) = frames(format, file)?;
    for frame in frames {
        let frame = frame.map_err(to_error)?;
        let duration = Some(Duration::from(frame.delay())).filter(|&stated| stated > TOO_SHORT).or(Some(USUAL));
        if sender.send(Ok(Image { duration, ..still::upright(frame.into_buffer().into(), orientation)? })).is_err() {
            break;
        }
    }
    Ok(())
}

/// The frames come from a thread of their own, since their iterator cannot move between threads.
pub struct Animation {
    /// The first two, the second first. They tell whether it moves at all.
    ahead: Vec<Decoded>,
    rest: Receiver<Decoded>,
    is_still: bool,
}

impl Animation {
    pub fn open(format: ImageFormat, file: File) -> Result<Self, Error> {
        let (sender, rest) = sync_channel(0);
        let decode =
            move || guarded(|| send_all(format, file, &sender)).err().map(|error| sender.send(Err(error)).is_ok());
        std::thread::Builder::new().spawn(decode).map_err(|error| Error::Failed(error.to_string()))?;
        let mut first = rest.recv().unwrap_or(Err(Error::Corrupt("it has no frames".into())))?;
        let second = rest.recv().ok();
        let is_still = second.is_none();
        first.duration.take_if(|_| is_still);
        Ok(Self { ahead: second.into_iter().chain([Ok(first)]).collect(), rest, is_still })
    }
}

impl ImageBackend for Animation {
    fn next_image(&mut self) -> Result<Option<Image>, Error> {
        self.ahead.pop().or_else(|| self.rest.recv().ok()).transpose()
    }

    fn still_count(&self) -> Option<u32> {
        self.is_still.then_some(1)
    }
}
