//! A camera raw file.

/// A Bayer sensor with sRGB's primaries, whose left half sees red and whose right half grey.
pub fn dng(width: u32, orientation: u32) -> Vec<u8> {
    let matrix = [32_406, -15_372, -4986, -9689, 18_758, 415, 557, -2040, 10_570i32]
        .map(|number| [number.to_le_bytes(), 10_000i32.to_le_bytes()].concat())
        .concat();
    let neutral = [1u32.to_le_bytes(); 6].concat();
    let sensor = (0..64 * 32).map(|at| {
        if at % 64 >= 32 {
            14_146u16
        } else if at % 2 == 0 && at / 64 % 2 == 0 {
            65_535
        } else {
            0
        }
    });
    let (matrix_at, neutral_at, names_at, sensor_at) = (400, 472, 496, 512);
    #[rustfmt::skip]
    let entries: [(u16, u16, u32, u32); 20] = [
        (254, 4, 1, 0), (256, 4, 1, width), (257, 4, 1, width / 2), (258, 3, 1, 16), (259, 3, 1, 1), (262, 3, 1, 32_803),
        (271, 2, 8, names_at), (272, 2, 8, names_at), (273, 4, 1, sensor_at), (274, 3, 1, orientation), (277, 3, 1, 1),
        (278, 4, 1, width / 2), (279, 4, 1, 4096), (33_421, 3, 2, 0x2_0002), (33_422, 1, 4, 0x0201_0100), (50_706, 1, 4, 0x401),
        (50_717, 4, 1, 65_535), (50_721, 10, 9, matrix_at), (50_728, 5, 3, neutral_at), (50_778, 3, 1, 21),
    ];
    let mut file = b"II*\0\x08\0\0\0\x14\0".to_vec();
    file.extend(entries.iter().flat_map(|entry| {
        [&entry.0.to_le_bytes()[..], &entry.1.to_le_bytes(), &entry.2.to_le_bytes(), &entry.3.to_le_bytes()].concat()
    }));
    file.resize(matrix_at as usize, 0);
    [&file, &matrix, &neutral, &b"Tenfoot\0\0\0\0\0\0\0\0\0"[..]]
        .concat()
        .into_iter()
        .chain(sensor.flat_map(u16::to_le_bytes))
        .collect()
}
