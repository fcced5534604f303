//! Writes the MP4 files that no muxer would. All timescales are 1000.

pub fn boxed(name: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&(body.len() as u32 + 8).to_be_bytes()[..], name, &body].concat()
}

pub fn words(values: &[i64]) -> Vec<u8> {
    values.iter().flat_map(|&value| (value as u32).to_be_bytes()).collect()
}

/// A full box that holds a count, then `rows` of 32-bit fields.
pub fn table(name: &[u8; 4], rows: &[&[i64]]) -> Vec<u8> {
    boxed(name, &[&words(&[0, rows.len() as i64]), &words(&rows.concat())])
}

pub fn video_entry(width: i64, extra: &[u8]) -> Vec<u8> {
    boxed(b"vp09", &[&[0; 24], &words(&[width << 16 | 90]), &[0; 50], extra])
}

pub fn edit_list(edits: &[(i64, i64)]) -> Vec<u8> {
    let rows: Vec<_> = edits.iter().map(|&(duration, media_start)| [duration, media_start, 0x1_0000]).collect();
    boxed(b"edts", &[&table(b"elst", &rows.iter().map(|row| &row[..]).collect::<Vec<_>>())])
}

/// A track whose samples last 100 ms, each in a chunk of its own.
#[derive(Clone)]
pub struct TestTrack {
    pub handler: [u8; 4],
    pub entries: Vec<Vec<u8>>,
    pub samples: Vec<Vec<u8>>,
    /// They come before the usual tables, and so replace those of the same name.
    pub tables: Vec<Vec<u8>>,
    pub in_trak: Vec<u8>,
}

impl TestTrack {
    /// Every third sample is a key frame.
    pub fn video(count: u8) -> Self {
        let keys: Vec<_> = (1..=i64::from(count)).step_by(3).map(|number| [number]).collect();
        Self {
            handler: *b"vide",
            entries: vec![video_entry(160, &[])],
            samples: (0..count).map(|index| vec![index; 10 + usize::from(index)]).collect(),
            tables: vec![table(b"stss", &keys.iter().map(|key| &key[..]).collect::<Vec<_>>())],
            in_trak: Vec::new(),
        }
    }

    pub fn with_table(mut self, table: Vec<u8>) -> Self {
        self.tables.insert(0, table);
        self
    }

    fn trak(&self, id: i64, data: &mut Vec<u8>) -> Vec<u8> {
        let count = self.samples.len() as i64;
        let mut offsets = Vec::new();
        for sample in &self.samples {
            offsets.extend([0, data.len() as i64 + 8]);
            data.extend(sample);
        }
        let sizes: Vec<_> = self.samples.iter().map(|sample| sample.len() as i64).collect();
        let stbl = boxed(
            b"stbl",
            &[
                &self.tables.concat(),
                &boxed(b"stsd", &[&words(&[0, self.entries.len() as i64]), &self.entries.concat()]),
                &table(b"stts", &[&[count, 100]]),
                &table(b"stsc", &[&[1, 1, 1]]),
                &boxed(b"stsz", &[&words(&[0, 0, count]), &words(&sizes)]),
                &boxed(b"co64", &[&words(&[0, count]), &words(&offsets)]),
            ],
        );
        let mdia = boxed(
            b"mdia",
            &[
                &boxed(b"mdhd", &[&words(&[0, 0, 0, 1000, 0, 0x55C4_0000])]),
                &boxed(b"hdlr", &[&[0; 8], &self.handler, &[0; 13]]),
                &boxed(b"minf", &[&stbl]),
            ],
        );
        boxed(b"trak", &[&boxed(b"tkhd", &[&words(&[1, 0, 0, id]), &[0; 68]]), &self.in_trak, &mdia])
    }
}

/// The data, then the index.
pub fn file(tracks: &[TestTrack], in_moov: &[u8]) -> Vec<u8> {
    let mut data = Vec::new();
    let traks: Vec<_> = (1..).zip(tracks).flat_map(|(id, track)| track.trak(id, &mut data)).collect();
    let mvhd = boxed(b"mvhd", &[&words(&[0, 0, 0, 1000, 0]), &[0; 80]]);
    [boxed(b"mdat", &[&data]), boxed(b"moov", &[&mvhd, &traks, in_moov])].concat()
}

/// The start of a fragmented video whose samples last 100 ms, have 10 bytes, and are no key frames.
pub fn initialization() -> Vec<u8> {
    file(&[TestTrack::video(0)], &boxed(b"mvex", &[&boxed(b"trex", &[&words(&[0, 1, 1, 100, 10, 0x1_0000])])]))
}

/// Three samples. The first is a key frame if `is_key`.
pub fn fragment(decode_time: Option<i64>, is_key: bool) -> Vec<u8> {
    let moof = |data_offset| {
        let tfdt =
            decode_time.map(|time| boxed(b"tfdt", &[&words(&[0x100_0000, time >> 32, time])])).unwrap_or_default();
        let trun = boxed(b"trun", &[&words(&[5, 3, data_offset, if is_key { 0 } else { 0x1_0000 }])]);
        boxed(
            b"moof",
            &[
                &boxed(b"mfhd", &[&[0; 8]]),
                &boxed(b"traf", &[&boxed(b"tfhd", &[&words(&[0x2_0000, 1])]), &tfdt, &trun]),
            ],
        )
    };
    [moof(moof(0).len() as i64 + 8), boxed(b"mdat", &[&[7; 30]])].concat()
}
