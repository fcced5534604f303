#![no_main]

use std::sync::{LazyLock, Mutex};

use tenfoot_sandbox::{Answer, SharedMemory};

static MEMORY: LazyLock<Mutex<SharedMemory>> = LazyLock::new(|| SharedMemory::new().unwrap().into());

// Whatever a codec process sends and is believed, each plane's last byte must be there.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(answer) = Answer::read(bytes, bytes.to_vec(), &mut MEMORY.lock().unwrap()) else { return };
    for picture in answer.pictures {
        let rows = [1, 2, 2].map(|down| picture.format.height.div_ceil(down) as usize);
        for (plane, rows) in picture.planes.iter().zip(rows) {
            assert!(plane.offset + plane.stride * rows <= (*picture.surface).as_ref().len());
        }
    }
    if let Some(image) = answer.image {
        assert!(image.planes[0].offset + image.planes[0].stride * image.height as usize <= (*image.surface).as_ref().len());
    }
    answer.sound.map(|sound| sound.to_floats());
});
