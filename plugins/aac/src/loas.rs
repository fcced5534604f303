//! `tvloasparse`. The stock `aacparse` drops each LOAS frame that does not repeat the configuration, which is most.

use std::sync::Mutex;

use gst::glib;
use gst_base::prelude::*;
use gst_base::subclass::prelude::*;
use tenfoot_bitstream::audio_frame::{Frame, FrameKind};
use tenfoot_bitstream::latm::Unwrapper;
use tenfoot_gst::{Locked, Warnings};

const HEADER_LEN: usize = 3;

#[derive(Default)]
struct State {
    unwrapper: Unwrapper,
    last: Option<Frame>,
    /// The rate and the configuration that the source caps were made from.
    described: Option<(u32, Vec<u8>)>,
    warnings: Warnings,
}

#[derive(Default)]
pub struct Imp {
    state: Mutex<State>,
}

glib::wrapper! {
    pub struct LoasParse(ObjectSubclass<Imp>) @extends gst_base::BaseParse, gst::Element, gst::Object;
}

#[glib::object_subclass]
impl ObjectSubclass for Imp {
    const NAME: &'static str = "TvLoasParse";
    type Type = LoasParse;
    type ParentType = gst_base::BaseParse;
}

impl ObjectImpl for Imp {}
impl GstObjectImpl for Imp {}

fn aac(stream_format: impl Into<glib::Value> + Send, is_framed: bool) -> gst::Caps {
    gst::Caps::builder("audio/mpeg")
        .field("mpegversion", 4)
        .field("stream-format", stream_format)
        .field("framed", is_framed)
        .build()
}

impl ElementImpl for Imp {
    tenfoot_gst::describe_element!(
        "Tenfoot LOAS parser",
        "Codec/Parser/Audio",
        "Takes the AAC frames out of a LOAS file",
        tenfoot_gst::filter_templates(&aac("loas", false), &aac(gst::List::new(["raw", "loas"]), true))
    );
}

/// The length of the frame that starts here, if one does.
fn frame_len(bytes: &[u8]) -> Option<usize> {
    match *bytes {
        [0x56, high @ 0xE0..=0xFF, low, ..] => Some(HEADER_LEN + usize::from(u16::from_be_bytes([high & 31, low]))),
        _ => None,
    }
}

impl BaseParseImpl for Imp {
    fn start(&self) -> Result<(), gst::ErrorMessage> {
        *self.state.locked() = State::default();
        self.obj().set_min_frame_size(HEADER_LEN as u32);
        Ok(())
    }

    fn handle_frame(&self, mut frame: gst_base::BaseParseFrame<'_>) -> Result<(gst::FlowSuccess, u32), gst::FlowError> {
        let (parser, skip) = (self.obj(), |len: usize| Ok((gst::FlowSuccess::Ok, len as u32)));
        let bytes = frame.buffer().and_then(|buffer| buffer.map_readable().ok()).ok_or(gst::FlowError::Error)?;
        let Some(len) = frame_len(&bytes) else {
            return skip(1 + bytes.iter().skip(1).take_while(|&&byte| byte != 0x56).count());
        };
        // Out of step, only the next header shows that this is one.
        let confirms = parser.lost_sync() && !parser.is_draining();
        let needed = len + if confirms { HEADER_LEN } else { 0 };
        parser.set_min_frame_size(if bytes.len() < needed { needed } else { HEADER_LEN } as u32);
        if bytes.len() < needed {
            return skip(0);
        }
        let mut state = self.state.locked();
        let header = Frame::parse(FrameKind::Loas, &bytes[..len], state.last.as_ref()).filter(|header| header.rate > 0);
        let Some(header) = header.filter(|_| !confirms || frame_len(&bytes[len..]).is_some()) else { return skip(1) };
        let plain = match state.unwrapper.unwrap(&bytes[..len]) {
            Err(error) if !state.unwrapper.config().is_empty() => {
                state.warnings.post(
                    &*parser,
                    gst::StreamError::Decode,
                    format_args!("a damaged frame at byte {} is left out: {error}", frame.offset()),
                );
                return skip(len);
            }
            // A multiplex that is not the usual one goes on as it is.
            plain => plain.ok().flatten(),
        };
        let description = (header.rate, state.unwrapper.config().to_vec());
        let is_new = state.described.replace(description.clone()).as_ref() != Some(&description);
        state.last = Some(header);
        drop((state, bytes));
        if is_new {
            self.describe(header, description.1);
        }
        plain.into_iter().for_each(|plain| frame.set_output_buffer(gst::Buffer::from_mut_slice(plain)));
        parser.finish_frame(frame, len as u32).map(|success| (success, 0))
    }
}

impl Imp {
    fn describe(&self, header: Frame, config: Vec<u8>) {
        let mut caps = aac(if config.is_empty() { "loas" } else { "raw" }, true);
        caps.make_mut().set("rate", header.rate as i32);
        caps.make_mut().set_if("channels", header.channels as i32, header.channels > 0);
        caps.make_mut().set_if_some("codec_data", (!config.is_empty()).then(|| gst::Buffer::from_slice(config)));
        // The length of an ELD or xHE frame is left to the decoder, which then gives the times.
        if header.samples > 0 {
            self.obj().set_frame_rate(gst::Fraction::new(header.rate as i32, header.samples as i32), 2, 2);
        }
        self.obj().src_pad().push_event(gst::event::Caps::new(&caps));
    }
}
