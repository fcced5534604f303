//! An open libavcodec decoder or encoder.

use std::ffi::{CStr, c_int};
use std::ptr::{NonNull, null_mut};

use ffmpeg_sys_next as av;
use tenfoot_codec::Error;

use crate::library::{load_if, loaded};

pub(crate) struct Context {
    codec: NonNull<av::AVCodecContext>,
    packet: NonNull<av::AVPacket>,
    frame: NonNull<av::AVFrame>,
}

// SAFETY: libavcodec lets a context move between threads if one uses it at a time, which `&mut self` ensures.
unsafe impl Send for Context {}

impl Context {
    /// Opens the decoder of this name, after `configure` has set its options.
    pub fn open(
        name: &CStr,
        codec_data: &[u8],
        configure: impl FnOnce(&mut av::AVCodecContext),
    ) -> Result<Self, Error> {
        Self::open_as("decoder", name, codec_data, configure)
    }

    pub fn open_encoder(name: &CStr, configure: impl FnOnce(&mut av::AVCodecContext)) -> Result<Self, Error> {
        Self::open_as("encoder", name, &[], configure)
    }

    fn open_as(
        role: &str,
        name: &CStr,
        codec_data: &[u8],
        configure: impl FnOnce(&mut av::AVCodecContext),
    ) -> Result<Self, Error> {
        load_if(true)?;
        let find = if role == "encoder" {
            loaded().avcodec_find_encoder_by_name
        } else {
            loaded().avcodec_find_decoder_by_name
        };
        // SAFETY: the name is a C string.
        let found = unsafe { find(name.as_ptr()) };
        if found.is_null() {
            return Err(Error::Unsupported(format!("this libavcodec was built without its {name:?} {role}")));
        }
        // SAFETY: these only allocate, and `found` is valid for ever.
        let parts = unsafe {
            ((loaded().avcodec_alloc_context3)(found), (loaded().av_packet_alloc)(), (loaded().av_frame_alloc)())
        };
        let (Some(codec), Some(packet), Some(frame)) =
            (NonNull::new(parts.0), NonNull::new(parts.1), NonNull::new(parts.2))
        else {
            return Err(out_of_memory());
        };
        let mut context = Self { codec, packet, frame };
        // SAFETY: the context is not open yet, so no other thread knows of it.
        let fields = unsafe { context.codec.as_mut() };
        // Errors come back as values. This keeps them off standard error without touching the global log level.
        fields.log_level_offset = av::AV_LOG_TRACE;
        if !codec_data.is_empty() {
            fields.extradata_size = c_len(codec_data)?;
            // SAFETY: the allocation is checked and holds the data with the zeroed padding that libavcodec asks for.
            // The context frees it.
            unsafe {
                let copy =
                    (loaded().av_mallocz)(codec_data.len() + av::AV_INPUT_BUFFER_PADDING_SIZE as usize).cast::<u8>();
                fields.extradata = NonNull::new(copy).ok_or_else(out_of_memory)?.as_ptr();
                copy.copy_from_nonoverlapping(codec_data.as_ptr(), codec_data.len());
            }
        }
        configure(fields);
        // SAFETY: the context was allocated for this codec.
        match unsafe { (loaded().avcodec_open2)(context.codec.as_ptr(), found, null_mut()) } {
            0.. => Ok(context),
            code => Err(Error::Unsupported(format!("its configuration is refused ({})", to_error(code)))),
        }
    }

    pub fn fields(&self) -> &av::AVCodecContext {
        // SAFETY: frame threads work on copies, so this one changes only in calls that take `&mut self`.
        unsafe { self.codec.as_ref() }
    }

    /// Decodes a packet, or with None all that is held back, and hands each finished frame to `take`.
    pub fn decode(
        &mut self,
        packet: Option<(&[u8], i64)>,
        mut take: impl FnMut(&av::AVFrame) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // With frame threads an error belongs to an earlier packet, and good frames may wait behind it.
        const MAX_ERRORS: usize = 64;
        let mut outcome = self.send(packet);
        let mut errors = 0;
        while errors < MAX_ERRORS {
            // SAFETY: both are valid, and the frame is blank.
            let step = match unsafe { (loaded().avcodec_receive_frame)(self.codec.as_ptr(), self.frame.as_ptr()) } {
                0.. => {
                    // SAFETY: the frame has just been filled, and is blanked only after the borrow.
                    let taken = take(unsafe { self.frame.as_ref() });
                    // SAFETY: the frame is valid.
                    unsafe { (loaded().av_frame_unref)(self.frame.as_ptr()) };
                    taken
                }
                code if code == av::AVERROR_EOF || code == av::AVERROR(av::EAGAIN) => break,
                code => Err(to_error(code)),
            };
            errors += usize::from(step.is_err());
            outcome = outcome.and(step);
        }
        outcome
    }

    fn send(&mut self, packet: Option<(&[u8], i64)>) -> Result<(), Error> {
        let code = match packet {
            // An empty packet would end the stream.
            Some(([], _)) => 0,
            // SAFETY: `av_new_packet` has allocated the length, with padding, before the copy.
            Some((data, pts)) => unsafe {
                if (loaded().av_new_packet)(self.packet.as_ptr(), c_len(data)?) < 0 {
                    return Err(out_of_memory());
                }
                self.packet.as_ref().data.copy_from_nonoverlapping(data.as_ptr(), data.len());
                self.packet.as_mut().pts = pts;
                let code = (loaded().avcodec_send_packet)(self.codec.as_ptr(), self.packet.as_ptr());
                (loaded().av_packet_unref)(self.packet.as_ptr());
                code
            },
            // SAFETY: a null packet starts draining.
            None => unsafe { (loaded().avcodec_send_packet)(self.codec.as_ptr(), std::ptr::null()) },
        };
        if code < 0 { Err(to_error(code)) } else { Ok(()) }
    }

    /// Gives the packet of the frame that `fill` describes, and whether that is a key frame.
    ///
    /// # Safety
    /// The frame must be of the context's size and format, with planes that can be read during the call.
    pub unsafe fn encode(&mut self, fill: impl FnOnce(&mut av::AVFrame)) -> Result<(Vec<u8>, bool), Error> {
        let (codec, frame, packet) = (self.codec.as_ptr(), self.frame.as_ptr(), self.packet.as_ptr());
        // SAFETY: all three are valid. A frame with no buffers of its own is copied, and the packet is read before it is blanked.
        unsafe {
            fill(&mut *frame);
            let sent = (loaded().avcodec_send_frame)(codec, frame);
            (loaded().av_frame_unref)(frame);
            let code = if sent < 0 { sent } else { (loaded().avcodec_receive_packet)(codec, packet) };
            if code < 0 {
                return Err(to_error(code));
            }
            let bytes = std::slice::from_raw_parts((*packet).data, (*packet).size as usize).to_vec();
            let is_key = (*packet).flags & av::AV_PKT_FLAG_KEY != 0;
            (loaded().av_packet_unref)(packet);
            Ok((bytes, is_key))
        }
    }

    pub fn flush(&mut self) {
        // SAFETY: the context is open.
        unsafe { (loaded().avcodec_flush_buffers)(self.codec.as_ptr()) };
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: each was allocated by its counterpart, and is not used again.
        unsafe {
            (loaded().avcodec_free_context)(&mut self.codec.as_ptr());
            (loaded().av_packet_free)(&mut self.packet.as_ptr());
            (loaded().av_frame_free)(&mut self.frame.as_ptr());
        }
    }
}

fn c_len(data: &[u8]) -> Result<c_int, Error> {
    data.len().try_into().map_err(|_| Error::Corrupt("a packet is over 2 GiB".into()))
}

fn out_of_memory() -> Error {
    Error::Failed("out of memory".into())
}

fn to_error(code: c_int) -> Error {
    let mut text = [0u8; 128];
    // SAFETY: the call writes at most the given length, with a closing NUL.
    unsafe { (loaded().av_strerror)(code, text.as_mut_ptr().cast(), text.len()) };
    let text = CStr::from_bytes_until_nul(&text).unwrap_or_default().to_string_lossy().to_lowercase();
    // Damage also shows as "not implemented", so only the end of the stream can tell that none of it decodes.
    if code == av::AVERROR(av::ENOMEM) { Error::Failed(text) } else { Error::Corrupt(text) }
}
