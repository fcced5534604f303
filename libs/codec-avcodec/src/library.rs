//! libavcodec, loaded when it is first needed. With the hundred libraries that it links that takes 30 ms, which a process
//! that leaves its decoding to a codec process need not spend.

use std::ffi::{c_char, c_int, c_void};
use std::sync::LazyLock;

use ffmpeg_sys_next::*;
use tenfoot_codec::Error;

macro_rules! functions {
    ($($name:ident($($argument:ty),*) $(-> $result:ty)?;)*) => {
        pub(crate) struct Functions {
            $(pub $name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
            _library: libloading::Library,
        }

        // Each has the type that the headers give it. Nothing is linked for this.
        const _: () = { $(let _: unsafe extern "C" fn($($argument),*) $(-> $result)? = $name;)* };

        fn open() -> Result<Functions, libloading::Error> {
            // SAFETY: it is the major version that the bindings were made from, and each type has been checked above.
            unsafe {
                let library = libloading::Library::new(format!("libavcodec.so.{LIBAVCODEC_VERSION_MAJOR}"))?;
                Ok(Functions { $($name: *library.get(stringify!($name).as_bytes())?,)* _library: library })
            }
        }
    };
}

functions! {
    av_buffer_create(*mut u8, usize, Option<unsafe extern "C" fn(*mut c_void, *mut u8)>, *mut c_void, c_int) -> *mut AVBufferRef;
    av_buffer_get_opaque(*const AVBufferRef) -> *mut c_void;
    av_frame_alloc() -> *mut AVFrame;
    av_frame_free(*mut *mut AVFrame);
    av_frame_unref(*mut AVFrame);
    av_mallocz(usize) -> *mut c_void;
    av_new_packet(*mut AVPacket, c_int) -> c_int;
    av_opt_set_int(*mut c_void, *const c_char, i64, c_int) -> c_int;
    av_packet_alloc() -> *mut AVPacket;
    av_packet_free(*mut *mut AVPacket);
    av_packet_unref(*mut AVPacket);
    av_strerror(c_int, *mut c_char, usize) -> c_int;
    avcodec_align_dimensions2(*mut AVCodecContext, *mut c_int, *mut c_int, *mut c_int);
    avcodec_alloc_context3(*const AVCodec) -> *mut AVCodecContext;
    avcodec_default_get_buffer2(*mut AVCodecContext, *mut AVFrame, c_int) -> c_int;
    avcodec_find_decoder_by_name(*const c_char) -> *const AVCodec;
    avcodec_find_encoder_by_name(*const c_char) -> *const AVCodec;
    avcodec_flush_buffers(*mut AVCodecContext);
    avcodec_free_context(*mut *mut AVCodecContext);
    avcodec_open2(*mut AVCodecContext, *const AVCodec, *mut *mut AVDictionary) -> c_int;
    avcodec_receive_frame(*mut AVCodecContext, *mut AVFrame) -> c_int;
    avcodec_receive_packet(*mut AVCodecContext, *mut AVPacket) -> c_int;
    avcodec_send_frame(*mut AVCodecContext, *const AVFrame) -> c_int;
    avcodec_send_packet(*mut AVCodecContext, *const AVPacket) -> c_int;
}

static FUNCTIONS: LazyLock<Result<Functions, String>> = LazyLock::new(|| open().map_err(|error| error.to_string()));

pub fn load_if(is_needed: bool) -> Result<(), Error> {
    let cause = is_needed.then(|| FUNCTIONS.as_ref().err()).flatten();
    cause.map_or(Ok(()), |cause| Err(Error::Failed(format!("libavcodec cannot be loaded: {cause}"))))
}

pub(crate) fn loaded() -> &'static Functions {
    FUNCTIONS.as_ref().expect("a context is opened only once the library has loaded")
}
