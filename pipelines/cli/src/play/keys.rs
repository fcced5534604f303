//! Keys from the terminal, from a remote control and from the window.

use std::io::{IsTerminal, Read};
use std::path::PathBuf;

use rustix::termios::{self, LocalModes, OptionalActions, Termios};

const MESSAGE: &str = "tenfoot-key";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Key {
    Up,
    Down,
    Left,
    Right,
    Ok,
    Back,
    Quit,
    PlayPause,
    Play,
    Pause,
    Louder,
    Softer,
    Mute,
    Audio,
    Subtitles,
    NextProgram,
    PreviousProgram,
}

type Names = &'static [&'static str];

/// What a terminal sends for it, X11's names for it, and the kernel's codes.
#[rustfmt::skip]
const KEYS: [(Key, Names, Names, &[u16]); 17] = [
    (Key::Up, &["\x1b[A", "\x1bOA"], &["Up"], &[103]),
    (Key::Down, &["\x1b[B", "\x1bOB"], &["Down"], &[108]),
    (Key::Left, &["\x1b[D", "\x1bOD"], &["Left", "XF86AudioRewind"], &[105, 168]),
    (Key::Right, &["\x1b[C", "\x1bOC"], &["Right", "XF86AudioForward"], &[106, 208]),
    (Key::Ok, &["\n", "\r"], &["Return", "KP_Enter"], &[28, 96, 352, 353]),
    (Key::Back, &["\x1b", "\x7f", "\x08"], &["Escape", "BackSpace", "XF86Back"], &[1, 14, 158, 174]),
    (Key::Quit, &["q"], &["XF86AudioStop"], &[102, 128, 166, 172]),
    (Key::PlayPause, &[" "], &["space", "XF86AudioPlay"], &[57, 164]),
    (Key::Play, &[], &[], &[200, 207]),
    (Key::Pause, &[], &["XF86AudioPause"], &[119, 201]),
    (Key::Louder, &["+", "="], &["plus", "equal", "KP_Add"], &[115]),
    (Key::Softer, &["-"], &["minus", "KP_Subtract"], &[114]),
    (Key::Mute, &["m"], &[], &[113]),
    (Key::Audio, &["a"], &[], &[368, 392]),
    (Key::Subtitles, &["s"], &[], &[370]),
    (Key::NextProgram, &["\x1b[5~"], &["Prior", "Page_Up"], &[104, 402]),
    (Key::PreviousProgram, &["\x1b[6~"], &["Next", "Page_Down"], &[109, 403]),
];

impl Key {
    pub fn post(self, bus: &gst::Bus) {
        let index = KEYS.iter().position(|entry| entry.0 == self).unwrap_or_default() as u32;
        let _ =
            bus.post(gst::message::Application::new(gst::Structure::builder(MESSAGE).field("index", index).build()));
    }

    pub fn of(message: &gst::Message) -> Option<Self> {
        if let Some(fields) = message.structure().filter(|fields| fields.name() == MESSAGE) {
            return Some(KEYS.get(fields.get::<u32>("index").ok()? as usize)?.0);
        }
        let gst_video::NavigationMessage::Event(navigation) = gst_video::NavigationMessage::parse(message).ok()?;
        let gst_video::NavigationEvent::KeyPress { key, .. } =
            gst_video::NavigationEvent::parse(&navigation.event).ok()?
        else {
            return None;
        };
        KEYS.iter().find(|entry| entry.2.contains(&&key[..]) || entry.1.contains(&&key[..])).map(|entry| entry.0)
    }
}

/// A terminal sends the bytes of one key together.
fn typed(mut bytes: &[u8]) -> impl Iterator<Item = Key> {
    let sequences = std::iter::from_fn(move || {
        let len = match bytes {
            [0x1B, b'[' | b'O', rest @ ..] => {
                rest.iter().position(|&byte| byte >= 0x40).map_or(bytes.len(), |at| at + 3)
            }
            _ => 1,
        };
        bytes.split_off(..len)
    });
    sequences.filter_map(|sequence| {
        KEYS.iter().find(|entry| entry.1.iter().any(|known| known.as_bytes() == sequence)).map(|entry| entry.0)
    })
}

/// Gives the terminal its settings back when it is dropped.
pub struct Keyboard(Termios);

impl Keyboard {
    /// None unless this is a terminal's foreground job.
    pub fn listen(bus: gst::Bus) -> Option<Self> {
        let input = std::io::stdin();
        let is_ours = input.is_terminal() && termios::tcgetpgrp(&input) == Ok(rustix::process::getpgrp());
        let earlier = termios::tcgetattr(&input).ok().filter(|_| is_ours)?;
        let mut unbuffered = earlier.clone();
        unbuffered.local_modes -= LocalModes::ICANON | LocalModes::ECHO;
        termios::tcsetattr(&input, OptionalActions::Now, &unbuffered).ok()?;
        std::thread::spawn(move || {
            let mut bytes = [0; 256];
            while let Ok(len @ 1..) = std::io::stdin().read(&mut bytes) {
                typed(&bytes[..len]).for_each(|key| key.post(&bus));
            }
        });
        Some(Self(earlier))
    }
}

impl Drop for Keyboard {
    fn drop(&mut self) {
        let _ = termios::tcsetattr(std::io::stdin(), OptionalActions::Now, &self.0);
    }
}

/// The name and the path of each input device that has a D-pad and is no keyboard.
pub fn remotes() -> Vec<(String, PathBuf)> {
    remotes_in(&std::fs::read_to_string("/proc/bus/input/devices").unwrap_or_default())
}

fn remotes_in(listing: &str) -> Vec<(String, PathBuf)> {
    const KEY_Q: u16 = 16;
    let remote = |block: &str| {
        let value = |start: &str| block.lines().find_map(|line| line.strip_prefix(start));
        let words: Vec<_> =
            value("B: KEY=")?.split_whitespace().rev().map_while(|word| usize::from_str_radix(word, 16).ok()).collect();
        let has = |code: &u16| {
            words
                .get(usize::from(*code) / usize::BITS as usize)
                .is_some_and(|word| word >> (u32::from(*code) % usize::BITS) & 1 == 1)
        };
        let node = value("H: Handlers=")?.split_whitespace().find(|handler| handler.starts_with("event"))?;
        let is_remote = KEYS[..5].iter().all(|entry| entry.3.iter().any(has)) && !has(&KEY_Q);
        is_remote.then(|| {
            (value("N: Name=").unwrap_or(node).trim_matches('"').to_owned(), PathBuf::from("/dev/input").join(node))
        })
    };
    listing.split("\n\n").filter_map(remote).collect()
}

/// Reads the kernel's input events from `device` on a thread.
pub fn listen_to_remote(mut device: std::fs::File, bus: gst::Bus) {
    const TIME_LEN: usize = 2 * size_of::<usize>();
    const EV_KEY: u16 = 1;
    std::thread::spawn(move || {
        let mut event = [0; TIME_LEN + 8];
        while device.read_exact(&mut event).is_ok() {
            let [.., a, b, c, d, e, f, g, h] = event;
            let (kind, code, value) =
                (u16::from_ne_bytes([a, b]), u16::from_ne_bytes([c, d]), i32::from_ne_bytes([e, f, g, h]));
            let repeats = |key| matches!(key, Key::Up | Key::Down | Key::Left | Key::Right | Key::Louder | Key::Softer);
            let key = KEYS.iter().find(|entry| kind == EV_KEY && entry.3.contains(&code)).map(|entry| entry.0);
            key.into_iter().filter(|&key| value == 1 || (value == 2 && repeats(key))).for_each(|key| key.post(&bus));
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_sequence_is_not_taken_for_its_letters() {
        assert_eq!(
            Vec::from_iter(typed(b"\x1b[C \x1b[1;5sx\x1b[5~\x1b")),
            [Key::Right, Key::PlayPause, Key::NextProgram, Key::Back]
        );
    }

    #[test]
    #[cfg(target_pointer_width = "64")]
    fn a_remote_is_told_from_a_keyboard_and_from_a_button() {
        let device = |name, keys| format!("N: Name=\"{name}\"\nH: Handlers=kbd event3 \nB: KEY={keys}\n");
        let listing = [
            ("CEC", "100000000 0 0 0 168000000000 0"),
            ("Keyboard", "168000000000 10010000"),
            ("Power", "10000000000000 0"),
        ];
        assert_eq!(
            remotes_in(&listing.map(|(name, keys)| device(name, keys)).join("\n")),
            [("CEC".into(), "/dev/input/event3".into())]
        );
    }
}
