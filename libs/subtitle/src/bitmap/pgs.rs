//! Blu-ray's presentation graphics.

use std::collections::HashMap;

use super::{MAX_PIXELS, Page, Picture, word};

const PALETTE: u8 = 0x14;
const OBJECT: u8 = 0x15;
const COMPOSITION: u8 = 0x16;
const END: u8 = 0x80;
/// Twice the buffer that a player has.
const MAX_OBJECT_BYTES: usize = 8 << 20;

#[derive(Default)]
pub struct Pgs {
    /// In YCrCb and alpha.
    palettes: HashMap<u8, [[u8; 4]; 256]>,
    /// Each has its size, and then its runs.
    objects: HashMap<u8, Vec<u8>>,
    composition: Vec<u8>,
}

impl Pgs {
    pub(super) fn push(&mut self, mut packet: &[u8]) -> Option<Option<Page>> {
        let mut page = None;
        while let Some(&kind) = packet.first() {
            let body = packet.split_off(..3 + usize::from(word(packet, 1)?))?.get(3..)?;
            match (kind, body) {
                (PALETTE, [id, _, entries @ ..]) => {
                    let palette = self.palettes.entry(*id).or_insert([[0; 4]; 256]);
                    entries
                        .as_chunks()
                        .0
                        .iter()
                        .for_each(|&[index, y, cr, cb, alpha]| palette[usize::from(index)] = [y, cr, cb, alpha]);
                }
                (OBJECT, [_, id, _, flags, rest @ ..]) => {
                    (self.objects.values().map(Vec::len).sum::<usize>() <= MAX_OBJECT_BYTES).then_some(())?;
                    match self.objects.entry(*id).or_default() {
                        object if flags & 0x80 != 0 => *object = rest.get(3..)?.into(),
                        object => object.extend(rest),
                    }
                }
                (COMPOSITION, [_, _, _, _, _, _, _, state, ..]) => {
                    if state & 0x80 != 0 {
                        *self = Self::default();
                    }
                    self.composition = body.into();
                }
                (END, _) if !self.composition.is_empty() => page = Some(self.compose()?),
                _ => {}
            }
        }
        Some(page)
    }

    fn compose(&mut self) -> Option<Page> {
        let body = std::mem::take(&mut self.composition);
        let (size, mut entries, mut room) = ([word(&body, 0)?, word(&body, 2)?], body.get(11..)?, MAX_PIXELS);
        let mut page = Page { size: Some(size), ..Page::default() };
        let colours = self.palettes.get(&body[9]).map(|palette| palette.map(|entry| to_bgra(entry, size[1] > 576)));
        while let [_, id, _, flags, ..] = *entries {
            let entry = entries.split_off(..if flags & 0x80 == 0 { 8 } else { 16 })?;
            // After a seek, what it shows may not have come.
            let Some((object, colours)) = self.objects.get(&id).zip(colours.as_ref()) else { continue };
            let area = [word(entry, 4)?, word(entry, 6)?, word(object, 0)?, word(object, 2)?];
            let [width, height] = [area[2], area[3]].map(usize::from);
            room = room.checked_sub(width * height).filter(|_| width * height > 0)?;
            page.pictures.push(Picture { area, bgra: expand(&object[4..], width, height, colours)? });
        }
        Some(page)
    }
}

fn expand(mut runs: &[u8], width: usize, height: usize, colours: &[[u8; 4]; 256]) -> Option<Vec<u8>> {
    let (mut pixels, mut next) =
        (vec![[0; 4]; width * height], || runs.split_off_first().map(|&byte| usize::from(byte)));
    for mut row in pixels.chunks_mut(width) {
        loop {
            let (len, index) = match next()? {
                0 => match next()? {
                    0 => break,
                    flags => {
                        let len = if flags & 0x40 == 0 { flags & 0x3F } else { (flags & 0x3F) << 8 | next()? };
                        (len, if flags & 0x80 == 0 { 0 } else { next()? })
                    }
                },
                index => (1, index),
            };
            row.split_off_mut(..len)?.fill(colours[index]);
        }
    }
    Some(pixels.into_flattened())
}

fn to_bgra([y, cr, cb, alpha]: [u8; 4], is_hd: bool) -> [u8; 4] {
    let (kr, kb) = if is_hd { (0.2126, 0.0722) } else { (0.299, 0.114) };
    let (y, [cr, cb]) = ((f32::from(y) - 16.0) / 219.0, [cr, cb].map(|chroma| (f32::from(chroma) - 128.0) / 112.0));
    let (red, blue) = (y + (1.0 - kr) * cr, y + (1.0 - kb) * cb);
    let [blue, green, red] =
        [blue, (y - kr * red - kb * blue) / (1.0 - kr - kb), red].map(|level| (level * 255.0).round() as u8);
    [blue, green, red, alpha]
}
