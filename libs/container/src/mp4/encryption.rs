//! Common Encryption: protected sample entries, `pssh`, and each sample's key and vector.

use std::ops::Range;
use std::sync::Arc;

use tenfoot_cenc::{Encryption, KeyId, Scheme, Subsample};

use super::boxes::{FourCc, FullBox, all, find, full_body, require};
use crate::reader::Reader;
use crate::{Error, InitData, limits};

const HAS_SUBSAMPLES: u32 = 2;
/// Smooth Streaming's name for `senc`.
const PIFF_SAMPLES: [u8; 16] = 0xA239_4F52_5A9B_4F14_A244_6C42_7C64_8DF4_u128.to_be_bytes();
/// Group numbers above this are of the fragment's own descriptions.
const LOCAL_GROUPS: u32 = 0x1_0000;

/// What a `tenc` or a sample group says of its samples.
#[derive(Debug, Clone)]
pub(super) struct Parameters {
    /// With the constant vector, if there is one.
    template: Encryption,
    is_protected: bool,
    iv_len: usize,
}

impl Parameters {
    pub fn scheme(&self) -> Scheme {
        self.template.scheme
    }

    fn read(body: &mut Reader<'_>, scheme: Scheme) -> Result<Arc<Self>, Error> {
        let [_, pattern, is_protected, iv_len] = body.array()?;
        let key_id = KeyId(body.take(16)?.rest().to_vec());
        let is_iv_constant = is_protected == 1 && iv_len == 0;
        let constant_len = if is_iv_constant { body.u8()? } else { 0 };
        let iv = body.take(constant_len.into())?.rest().to_vec();
        let template = Encryption { scheme, key_id, iv, pattern: [pattern >> 4, pattern & 15], subsamples: Vec::new() };
        Ok(Arc::new(Self { template, is_protected: is_protected == 1, iv_len: iv_len.into() }))
    }
}

/// The original name and the parameters of a protected sample entry. None if it is none, or of an unknown scheme.
pub(super) fn read_entry(name: FourCc, entry: Reader<'_>) -> Result<Option<(FourCc, Arc<Parameters>)>, Error> {
    let fields_lens: &[usize] = match &name {
        b"encv" => &[78],
        // ISO's, and QuickTime's versions 1 and 2.
        b"enca" => &[28, 44, 64],
        _ => &[],
    };
    let mut infos = fields_lens.iter().flat_map(|&len| {
        let mut boxes = entry;
        boxes.skip(len).into_iter().flat_map(move |()| all(boxes, b"sinf"))
    });
    let scheme = |sinf| Scheme::from_name(&full_body(find(sinf, &[b"schm"])?).ok()?.array::<4>().ok()?);
    let Some((sinf, scheme)) = infos.find_map(|sinf| Some((sinf, scheme(sinf)?))) else { return Ok(None) };
    let parameters = Parameters::read(&mut full_body(require(require(sinf, b"schi")?, b"tenc")?)?, scheme)?;
    Ok(Some((require(sinf, b"frma")?.array()?, parameters)))
}

/// The `pssh` boxes in a `moov` or `moof`, each with its header as licence servers want it.
pub(super) fn init_data<'a>(parent: Reader<'a>, origin: &'static str) -> impl Iterator<Item = InitData> + use<'a> {
    all(parent, b"pssh").take(limits::INIT_DATA).filter_map(move |pssh| {
        let system = Some(full_body(pssh).ok()?.array().ok()?);
        Some(InitData {
            system,
            origin,
            bytes: [&(pssh.rest().len() as u32 + 8).to_be_bytes(), b"pssh", pssh.rest()].concat(),
        })
    })
}

/// The `seig` groups of an `stbl` or `traf`, by which keys change within a track.
pub(super) fn read_groups(parent: Reader<'_>, scheme: Scheme) -> Result<Vec<Arc<Parameters>>, Error> {
    let Some((FullBox { version, .. }, mut sgpd)) = of_key_groups(parent, b"sgpd") else { return Ok(Vec::new()) };
    let default_len = if version >= 1 { sgpd.u32()? } else { 1 };
    sgpd.skip(if version >= 2 { 4 } else { 0 })?;
    let count = limits::KEY_GROUPS.check(sgpd.u32()?.into(), sgpd.offset())?;
    (0..count)
        .map(|_| sgpd.skip(if default_len == 0 { 4 } else { 0 }).and_then(|()| Parameters::read(&mut sgpd, scheme)))
        .collect()
}

fn of_key_groups<'a>(parent: Reader<'a>, name: &FourCc) -> Option<(FullBox, Reader<'a>)> {
    all(parent, name).find_map(|mut body| {
        let full = FullBox::read(&mut body).ok()?;
        (&body.array().ok()? == b"seig").then_some((full, body))
    })
}

/// After the type that `saiz` and `saio` may name, if that is a scheme.
fn auxiliary_box<'a>(parent: Reader<'a>, name: &FourCc) -> Option<(FullBox, Reader<'a>)> {
    all(parent, name).find_map(|mut body| {
        let full = FullBox::read(&mut body).ok()?;
        if full.flags & 1 == 1 {
            Scheme::from_name(&body.array::<8>().ok()?[..4])?;
        }
        Some((full, body))
    })
}

/// Where the samples' vectors and subsamples are.
enum Listing<'a> {
    Senc {
        entries: Reader<'a>,
        has_subsamples: bool,
    },
    /// Anywhere in the file, each of the same size or of its own.
    Auxiliary {
        place: Range<u64>,
        usual_len: u8,
        lens: &'a [u8],
    },
    /// It lists no samples, as writers do for those that they have left clear.
    Empty,
    Absent,
}

impl<'a> Listing<'a> {
    fn find(parent: Reader<'a>) -> Result<Self, Error> {
        let piff = || all(parent, b"uuid").find_map(|mut body| (body.array().ok()? == PIFF_SAMPLES).then_some(body));
        if let Some(mut entries) = find(parent, &[b"senc"]).or_else(piff) {
            let flags = FullBox::read(&mut entries)?.flags;
            if flags & 1 == 1 {
                return Err(Error::unsupported(entries.offset(), "box 'senc' overrides its track's key"));
            }
            let is_empty = entries.u32()? == 0;
            return Ok(if is_empty {
                Self::Empty
            } else {
                Self::Senc { entries, has_subsamples: flags & HAS_SUBSAMPLES != 0 }
            });
        }
        let Some(((_, mut saiz), (full, mut saio))) =
            auxiliary_box(parent, b"saiz").zip(auxiliary_box(parent, b"saio"))
        else {
            return Ok(Self::Absent);
        };
        let (usual_len, count) = (saiz.u8()?, saiz.u32()?);
        let lens = saiz.take(if usual_len == 0 { count as usize } else { 0 })?.rest();
        let len = u64::from(usual_len) * u64::from(count) + lens.iter().map(|&len| u64::from(len)).sum::<u64>();
        match saio.u32()? {
            0 => Ok(Self::Absent),
            1 => saio.uint(full.word_len()).map(|start| Self::Auxiliary {
                place: start..start.saturating_add(len),
                usual_len,
                lens,
            }),
            _ => Err(Error::unsupported(saio.offset(), "the samples' initialisation vectors are spread over the file")),
        }
    }
}

/// How far from its start a `moof` must be read to have all of its vectors, which may be in its `mdat`.
pub(super) fn reach(moof: Reader<'_>, start: u64) -> u64 {
    let end = |traf| {
        let Ok(Listing::Auxiliary { place, .. }) = Listing::find(traf) else { return None };
        let mut tfhd = find(traf, &[b"tfhd"])?;
        let has_base = FullBox::read(&mut tfhd).ok()?.flags & 1 == 1;
        let base = if has_base { tfhd.skip(4).and_then(|()| tfhd.u64()).ok()? } else { start };
        base.saturating_add(place.end).checked_sub(start)
    };
    all(moof, b"traf").filter_map(end).max().unwrap_or(0)
}

/// From sample `first` on, until the next.
#[derive(Debug, Clone)]
struct Mark {
    first: u32,
    parameters: Option<Arc<Parameters>>,
    /// The vector, and any count of subsamples with those.
    entry: Range<u32>,
}

/// The encryption of a track's samples. Those whose entries are empty share a mark.
#[derive(Debug, Clone, Default)]
pub(super) struct EncryptionTable {
    marks: Vec<Mark>,
    entries: Vec<u8>,
    known_until: u32,
}

/// The samples that an `stbl` or a `traf` describes.
pub(super) struct Described<'a> {
    pub samples: Range<u32>,
    pub default: Option<&'a Arc<Parameters>>,
    /// Those of the `stbl`, for a fragment.
    pub groups: &'a [Arc<Parameters>],
    /// What `saio` counts from, and the bytes that it may point into.
    pub base: u64,
    pub window: Reader<'a>,
}

impl EncryptionTable {
    pub fn read(
        &mut self,
        parent: Reader<'_>,
        Described { samples, default, groups, base, window }: Described<'_>,
    ) -> Result<(), Error> {
        // Damage may have left samples before these with nothing known of them.
        self.mark(self.known_until, None, &[]);
        let Some(default) = default else { return Ok(()) };
        let own_groups = read_groups(parent, default.scheme())?;
        let mut runs = Vec::new();
        if let Some((FullBox { version, .. }, mut sbgp)) = of_key_groups(parent, b"sbgp") {
            sbgp.skip(if version == 1 { 4 } else { 0 })?;
            let count = sbgp.u32()?;
            for mut run in sbgp.entries(count, 8)? {
                let (count, group) = (run.u32()?, run.u32()?);
                let parameters = match group {
                    0 => Some(default),
                    1..=LOCAL_GROUPS => groups.get(group as usize - 1),
                    _ => own_groups.get((group - LOCAL_GROUPS) as usize - 1),
                };
                runs.push((
                    count,
                    parameters.ok_or_else(|| run.malformed("samples refer to a key that their track lacks"))?,
                ));
            }
        }
        let listing = Listing::find(parent)?;
        let mut entries = match &listing {
            Listing::Empty if default.iv_len > 0 => {
                self.mark(
                    samples.start,
                    Some(&Arc::new(Parameters { is_protected: false, ..Parameters::clone(default) })),
                    &[],
                );
                self.known_until = samples.end;
                return Ok(());
            }
            Listing::Senc { entries, .. } => *entries,
            Listing::Auxiliary { place, .. } if !place.is_empty() => {
                let (mut window, outside) = (window, "the samples' initialisation vectors lie apart from their index");
                let skipped = base
                    .saturating_add(place.start)
                    .checked_sub(window.offset())
                    .and_then(|len| window.skip(len.try_into().ok()?).ok());
                skipped.map(|()| window).ok_or_else(|| Error::unsupported(parent.offset(), outside))?
            }
            _ => Reader::new(&[], parent.offset()),
        };
        let mut index = samples.start;
        for (count, parameters) in runs.into_iter().chain([(u32::MAX, default)]) {
            let end = index.saturating_add(count).min(samples.end);
            while index < end {
                let (len, alike) = match listing {
                    Listing::Senc { has_subsamples: true, .. } => {
                        let mut ahead = entries;
                        ahead.skip(parameters.iv_len)?;
                        (parameters.iv_len + 2 + 6 * usize::from(ahead.u16()?), 1)
                    }
                    Listing::Auxiliary { usual_len, lens, .. } => match lens.get((index - samples.start) as usize) {
                        Some(&len) => (len.into(), 1),
                        None => (usual_len.into(), if usual_len == 0 { end - index } else { 1 }),
                    },
                    _ => (parameters.iv_len, if parameters.iv_len == 0 { end - index } else { 1 }),
                };
                let entry = entries.take(len).ok().filter(|_| len >= parameters.iv_len);
                let entry =
                    entry.ok_or_else(|| entries.malformed("an encrypted sample has no initialisation vector"))?;
                limits::INDEX_BYTES
                    .check((self.entries.len() + size_of_val(&self.marks[..])) as u64, entries.offset())?;
                self.mark(index, Some(parameters), entry.rest());
                index += alike;
                self.known_until = index;
            }
        }
        Ok(())
    }

    fn mark(&mut self, first: u32, parameters: Option<&Arc<Parameters>>, entry: &[u8]) {
        self.marks.pop_if(|last| last.first == first);
        let start = self.entries.len() as u32;
        self.entries.extend(entry);
        self.marks.push(Mark { first, parameters: parameters.cloned(), entry: start..self.entries.len() as u32 });
    }

    fn at(&self, index: u32) -> Option<&Mark> {
        self.marks.get(self.marks.partition_point(|mark| mark.first <= index).checked_sub(1)?)
    }

    pub fn knows(&self, index: u32) -> bool {
        index < self.known_until && self.at(index).is_some_and(|mark| mark.parameters.is_some())
    }

    pub fn get(&self, index: u32) -> Option<Encryption> {
        let mark = self.at(index)?;
        let parameters = mark.parameters.as_ref().filter(|parameters| parameters.is_protected)?;
        let (iv, subsamples) =
            self.entries[mark.entry.start as usize..mark.entry.end as usize].split_at(parameters.iv_len);
        let mut encryption = Encryption {
            subsamples: Subsample::list(subsamples.get(2..).unwrap_or_default()),
            ..parameters.template.clone()
        };
        encryption.iv.extend(iv);
        Some(encryption)
    }
}
