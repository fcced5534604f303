//! Content encodings: header stripping, zlib and encryption.

use super::ebml::Element;
use super::ids;
use crate::{Error, limits};

pub(super) const FRAMES: u64 = 1;
pub(super) const CODEC_PRIVATE: u64 = 2;
/// Each could inflate a frame to the limit, and no real file has more than two.
const MAX_STEPS: usize = 4;
const AES: u64 = 5;
/// As in the W3C's Encrypted Media Extensions.
const MAX_KEY_ID_LEN: usize = 512;

#[derive(Debug, Clone)]
enum Step {
    Inflate,
    Prepend(Vec<u8>),
}

/// What undoes a track's encodings, for one scope.
#[derive(Debug, Clone, Default)]
pub(super) struct Decoding {
    steps: Vec<Step>,
    /// Present if the frames are encrypted, and then there are no steps.
    pub key_id: Option<Vec<u8>>,
}

impl Decoding {
    /// The error names what cannot be undone.
    pub fn read(entry: Element<'_>, scope: u64) -> Result<Self, &'static str> {
        let listed = entry.child(ids::CONTENT_ENCODINGS).into_iter().flat_map(|list| list.all(ids::CONTENT_ENCODING));
        let mut encodings: Vec<_> = listed
            .filter(|encoding| encoding.uint(ids::ENCODING_SCOPE).unwrap_or(FRAMES) & scope != 0)
            .take(MAX_STEPS + 1)
            .collect();
        if encodings.len() > MAX_STEPS {
            return Err("encoded too many times");
        }
        if let [only] = encodings[..]
            && let Some(encryption) =
                only.child(ids::ENCRYPTION).filter(|_| scope == FRAMES && only.uint(ids::ENCODING_TYPE) == Some(1))
            && encryption.uint(ids::ENCRYPTION_ALGORITHM) == Some(AES)
        {
            let key_id = encryption.bytes(ids::ENCRYPTION_KEY_ID).filter(|id| id.len() <= MAX_KEY_ID_LEN);
            return Ok(Self {
                steps: Vec::new(),
                key_id: Some(key_id.ok_or("encrypted with no usable key id")?.to_vec()),
            });
        }
        encodings.sort_by_key(|encoding| std::cmp::Reverse(encoding.uint(ids::ENCODING_ORDER)));
        let step = |encoding: Element<'_>| {
            let compression = encoding.child(ids::COMPRESSION);
            match compression.and_then(|compression| compression.uint(ids::COMPRESSION_ALGORITHM)).unwrap_or(0) {
                _ if encoding.uint(ids::ENCODING_TYPE).unwrap_or(0) != 0 => Err("encrypted in another way than WebM's"),
                0 => Ok(Step::Inflate),
                3 => Ok(Step::Prepend(
                    compression
                        .and_then(|compression| compression.bytes(ids::COMPRESSION_SETTINGS))
                        .unwrap_or_default()
                        .to_vec(),
                )),
                _ => Err("compressed with bzip2 or LZO"),
            }
        };
        Ok(Self { steps: encodings.into_iter().map(step).collect::<Result<_, _>>()?, key_id: None })
    }

    /// None if the bytes at `offset` are fine as they are.
    pub fn apply(&self, bytes: &[u8], offset: u64) -> Result<Option<Vec<u8>>, Error> {
        self.steps.iter().try_fold(None, |earlier: Option<Vec<u8>>, step| {
            let bytes = earlier.as_deref().unwrap_or(bytes);
            Ok(Some(match step {
                Step::Prepend(header) => {
                    limits::SAMPLE_BYTES.check((header.len() + bytes.len()) as u64, offset)?;
                    [header, bytes].concat()
                }
                Step::Inflate => {
                    miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(bytes, limits::SAMPLE_BYTES.max as usize)
                        .map_err(|_| {
                            Error::malformed(
                                offset,
                                "compressed data is damaged, or inflates past the limit of a sample",
                            )
                        })?
                }
            }))
        })
    }
}
