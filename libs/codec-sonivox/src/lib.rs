//! Android's MIDI synthesiser, as a decoder of MIDI messages. Its own file parsers are not used.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_long, c_uint, c_ulong, c_void};
use std::ptr::null_mut;

use tenfoot_codec::{AudioBackend, Error, Pcm, SampleFormat, Speaker};

type Handle = *mut c_void;

/// The start of `S_EAS_LIB_CONFIG`.
#[repr(C)]
struct Config {
    version: c_ulong,
    is_checked: c_uint,
    voices: c_long,
    channels: c_long,
    rate: c_long,
    block_len: c_long,
}

#[repr(C)]
struct File<'a> {
    handle: &'a &'a [u8],
    read_at: unsafe extern "C" fn(&&[u8], *mut u8, c_int, c_int) -> c_int,
    size: extern "C" fn(&&[u8]) -> c_int,
}

#[link(name = "sonivox")]
unsafe extern "C" {
    safe fn EAS_Config() -> &'static Config;
    fn EAS_Init(data: *mut Handle) -> c_long;
    fn EAS_Shutdown(data: Handle) -> c_long;
    fn EAS_LoadDLSCollection(data: Handle, stream: Handle, file: *const c_void) -> c_long;
    fn EAS_OpenMIDIStream(data: Handle, stream: *mut Handle, shared_with: Handle) -> c_long;
    fn EAS_CloseMIDIStream(data: Handle, stream: Handle) -> c_long;
    fn EAS_WriteMIDIStream(data: Handle, stream: Handle, bytes: *const u8, len: c_long) -> c_long;
    fn EAS_Render(data: Handle, samples: *mut i16, frames: c_long, rendered: *mut c_long) -> c_long;
}

unsafe extern "C" fn read_at(file: &&[u8], buffer: *mut u8, offset: c_int, len: c_int) -> c_int {
    let rest = usize::try_from(offset).ok().and_then(|offset| file.get(offset..)).unwrap_or_default();
    let len = rest.len().min(len.try_into().unwrap_or(0));
    // SAFETY: Sonivox has room for the length that it asked for.
    unsafe { buffer.copy_from_nonoverlapping(rest.as_ptr(), len) };
    len as c_int
}

extern "C" fn size(file: &&[u8]) -> c_int {
    file.len().try_into().unwrap_or(0)
}

/// A packet is MIDI messages. Its sound is the next block, which is a few milliseconds long.
pub struct Synthesiser {
    data: Handle,
    stream: Handle,
}

// SAFETY: an instance has no tie to a thread, and `&mut self` keeps to one call at a time.
unsafe impl Send for Synthesiser {}

fn check(code: c_long, doing: &str) -> Result<(), Error> {
    if code == 0 { Ok(()) } else { Err(Error::Unsupported(format!("Sonivox cannot {doing} (error {code})"))) }
}

impl Synthesiser {
    /// `instruments` is a DLS collection, or empty.
    pub fn open(instruments: &[u8]) -> Result<Self, Error> {
        let mut synthesiser = Self { data: null_mut(), stream: null_mut() };
        // SAFETY: it writes one handle.
        check(unsafe { EAS_Init(&mut synthesiser.data) }, "start")?;
        if !instruments.is_empty() {
            // Sonivox reads the header of one more chunk after the last wave.
            let padded = [instruments, &[0; 16]].concat();
            let file = File { handle: &&padded[..], read_at, size };
            // SAFETY: the handle is open, and Sonivox copies what it needs of the file before it returns.
            let code = unsafe { EAS_LoadDLSCollection(synthesiser.data, null_mut(), (&raw const file).cast()) };
            check(code, "load its instruments")?;
        }
        // SAFETY: the handle is open, and it writes one more.
        check(unsafe { EAS_OpenMIDIStream(synthesiser.data, &mut synthesiser.stream, null_mut()) }, "start")?;
        Ok(synthesiser)
    }

    fn write(&mut self, messages: &[u8]) -> c_long {
        // SAFETY: both handles are open, and it only reads the bytes.
        unsafe { EAS_WriteMIDIStream(self.data, self.stream, messages.as_ptr(), messages.len() as c_long) }
    }
}

impl AudioBackend for Synthesiser {
    fn decode(&mut self, messages: &[u8]) -> Result<Option<Pcm>, Error> {
        // It stops at a message that it has no use for, so each goes alone.
        messages.chunk_by(|_, &next| next < 0x80 || next == 0xF7).for_each(|message| _ = self.write(message));
        let Config { channels, rate, block_len, .. } = *EAS_Config();
        let (mut samples, mut rendered) = (vec![0; (channels * block_len) as usize], 0);
        // SAFETY: the handle is open, and the buffer holds one block of every channel.
        check(unsafe { EAS_Render(self.data, samples.as_mut_ptr(), block_len, &mut rendered) }, "play it")?;
        let (speakers, data) = (Speaker::from_mask(0, channels as usize), bytemuck::cast_slice(&samples).to_vec());
        Ok(Some(Pcm { format: SampleFormat::S16, rate: rate as u32, speakers, data }))
    }

    fn reset(&mut self) {
        const GENERAL_MIDI_ON: [u8; 6] = [0xF0, 0x7E, 0x7F, 0x09, 0x01, 0xF7];
        self.write(&GENERAL_MIDI_ON);
    }
}

impl Drop for Synthesiser {
    fn drop(&mut self) {
        // SAFETY: each handle is open or null, and is not used again.
        unsafe {
            if !self.stream.is_null() {
                EAS_CloseMIDIStream(self.data, self.stream);
            }
            if !self.data.is_null() {
                EAS_Shutdown(self.data);
            }
        }
    }
}
