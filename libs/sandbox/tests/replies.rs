//! A codec process that lies, hangs or is not there.

use std::os::unix::fs::PermissionsExt;

use proptest::prelude::*;
use tenfoot_bitstream::{Chroma, VideoCodec};
use tenfoot_codec::{Error, Layout, PictureFormat, SampleFormat, Speaker, VideoBackend, VideoConfig};
use tenfoot_sandbox::protocol::{Hello, Lent, Picture, Reply, Sound, VERSION};
use tenfoot_sandbox::{Answer, Launcher, SharedMemory, Video};

fn honest() -> Reply {
    let format = PictureFormat { width: 65, height: 33, chroma: Chroma::Yuv420, bit_depth: 10 };
    let Layout { planes, len } = Layout::new(format);
    let memory = Lent { lease: 1, offset: 1 << 16, len: len as u64, planes };
    let picture = Picture { id: 7, format, memory, pixel_aspect: (1, 1), fields: None, is_damaged: false };
    Reply { pictures: vec![picture], ..Reply::default() }
}

fn read(reply: &Reply, payload: &[u8]) -> Result<Answer, &'static str> {
    Answer::read(&postcard::to_stdvec(reply).unwrap(), payload.to_vec(), &mut SharedMemory::new().unwrap())
}

#[test]
fn each_size_stride_and_offset_is_checked() {
    assert_eq!(read(&honest(), &[]).unwrap().pictures[0].id, 7);
    type Lie = fn(&mut Picture);
    let lies: [(Lie, &str); 11] = [
        (|picture| picture.format.width = 0, "the size of a picture"),
        (|picture| picture.format.height = u32::MAX, "the size of a picture"),
        (|picture| picture.format.bit_depth = 16, "a bit depth"),
        (|picture| picture.format.chroma = Chroma::Yuv444, "a stride"),
        (|picture| picture.memory.planes[0].stride = 128, "a stride"),
        (|picture| picture.memory.planes[1].stride = usize::MAX - 1, "a stride"),
        (|picture| picture.memory.planes[2].offset += 1024, "the offset of a plane"),
        (|picture| picture.memory.planes[0].offset = usize::MAX - 1, "the offset of a plane"),
        (|picture| picture.memory.planes[0].offset = 1, "the offset of a plane"),
        (|picture| picture.memory.offset = 4 << 30, "the place of a picture"),
        (|picture| picture.memory.len = u64::MAX, "the place of a picture"),
    ];
    for (lie, what) in lies {
        let mut reply = honest();
        lie(&mut reply.pictures[0]);
        assert_eq!(read(&reply, &[]).err(), Some(what));
    }
    for (channels, rate, len, is_valid) in
        [(2, 48_000, 8, true), (2, 48_000, 6, false), (0, 48_000, 0, false), (2, 0, 8, false)]
    {
        let sound = Some(Sound { format: SampleFormat::S16, rate, speakers: vec![Speaker::Unknown; channels] });
        assert_eq!(read(&Reply { sound, ..Reply::default() }, &vec![0; len]).is_ok(), is_valid);
    }
    let error = Some(Error::Corrupt("\x1B[2J\0".repeat(500)));
    assert_eq!(
        read(&Reply { error, ..Reply::default() }, &[]).unwrap().error,
        Some(Error::Corrupt(" [2J ".repeat(80)))
    );
}

#[test]
fn the_shared_file_cannot_be_resized() {
    let memory = SharedMemory::new().unwrap();
    assert!(memory.file().set_len(0).is_err() && memory.file().set_len(8 << 30).is_err());
}

fn message(header: &impl serde::Serialize) -> Vec<u8> {
    let header = postcard::to_stdvec(header).unwrap();
    [&(header.len() as u32).to_le_bytes()[..], &[0; 4], &header].concat()
}

/// Opens a decoder on a script that sends `bytes` whatever it is asked, and then does `last`.
fn scripted(folder: &tempfile::TempDir, bytes: &[u8], last: &str) -> Result<Video, Error> {
    let [program, answers] = ["program", "answers"].map(|name| folder.path().join(name));
    std::fs::write(&answers, bytes).unwrap();
    std::fs::write(&program, format!("#!/bin/sh\n/bin/cat {} >&0\n{last}\n", answers.display())).unwrap();
    std::fs::set_permissions(&program, std::fs::Permissions::from_mode(0o755)).unwrap();
    let launcher =
        Launcher { program, needs_libavcodec: false, process_id: Default::default(), remedy: "do otherwise" };
    Video::open(launcher, VideoCodec::Vp8, &VideoConfig::default())
}

#[test]
fn a_program_that_misbehaves_is_replaced_and_in_the_end_given_up() {
    const STAY: &str = "exec /bin/cat >/dev/null";
    let folder = tempfile::tempdir().unwrap();
    let hello =
        |version: &str, error: Option<&str>| message(&Hello { version: version.into(), error: error.map(Into::into) });
    for (bytes, last, cause) in [
        (vec![], "exit 127", "it has ended with exit status: 127, again and again"),
        (hello("0.0", None), STAY, "it is of version 0.0"),
        (hello(VERSION, Some("it cannot be confined")), STAY, "it cannot be confined"),
    ] {
        let error = scripted(&folder, &bytes, last).err().unwrap().to_string();
        assert!(error.ends_with(&format!("cannot be started: {cause}; do otherwise")), "{error}");
    }
    let opened = [hello(VERSION, None), message(&Reply::default())].concat();
    let mut video = scripted(&folder, &[&opened[..], &[0xFF; 8]].concat(), STAY).unwrap();
    let errors: Vec<_> = (0..11).map(|id| video.decode(&[0], id, &mut Vec::new()).unwrap_err()).collect();
    assert!(
        errors[..9].iter().all(|error| matches!(error, Error::Lost(cause) if cause.contains("wrong in its length")))
    );
    assert!(
        errors[9..].iter().all(|error| matches!(error, Error::Failed(cause) if cause.ends_with("again and again")))
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(9), failure_persistence: None, ..ProptestConfig::with_cases(2000) })]

    #[test]
    fn whatever_passes_can_be_read_to_its_last_row(edits in prop::collection::vec(any::<(usize, u8)>(), 1..4)) {
        let mut header = postcard::to_stdvec(&honest()).unwrap();
        let len = header.len();
        edits.into_iter().for_each(|(at, byte)| header[at % len] = byte);
        for picture in Answer::read(&header, Vec::new(), &mut SharedMemory::new().unwrap()).into_iter().flat_map(|answer| answer.pictures) {
            let (luma, format) = (picture.planes[0], picture.format);
            prop_assert_eq!((*picture.surface).as_ref()[luma.offset + luma.stride * (format.height as usize - 1) + format.width as usize - 1], 0);
        }
    }
}
