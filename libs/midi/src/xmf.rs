//! XMF and Mobile XMF: a tree of files, of which the first score and the first instruments are played.

use std::borrow::Cow;

use crate::reader::Reader;
use crate::{Error, MAX_FILE_LEN, Score, smf};

/// References can make a tree of any size, or a loop.
const MAX_NODES: usize = 4096;
const INLINE: usize = 1;
const RESOURCE_AT: usize = 2;
const NODE_AT: usize = 3;

fn at(file: &[u8], offset: usize) -> Result<Reader<'_>, Error> {
    let mut reader = Reader::new(file);
    reader.take(offset).map(|_| reader)
}

struct Node<'a> {
    children: usize,
    is_deflated: bool,
    /// From its reference type on.
    content: Reader<'a>,
}

fn read_node<'a>(parent: &mut Reader<'a>) -> Result<Node<'a>, Error> {
    let len = { *parent }.number()?;
    let mut content = parent.take(len)?;
    let mut header = content;
    let (_, children, header_len) = (header.number()?, header.number()?, header.number()?);
    content.take(header_len)?;
    header.counted()?;
    let unpackers = header.counted()?;
    let is_deflated = match unpackers.rest {
        [] | [0, 0, ..] => false,
        [0, 1, ..] => true,
        _ => return Err(unpackers.error("a part is packed or encrypted in a way that is not known")),
    };
    Ok(Node { children, is_deflated, content })
}

pub(crate) fn parse(file: &[u8]) -> Result<Score, Error> {
    // Version 2 adds a file type and its revision.
    let mut header = at(file, if file.starts_with(b"XMF_1") { 8 } else { 16 })?;
    header.number()?;
    header.counted()?;
    let mut open = vec![(at(file, header.number()?)?, 1)];
    let (mut score, mut instruments, mut budget) = (None, None, MAX_FILE_LEN);
    for _ in 0..MAX_NODES {
        let Some((mut siblings, left)) = open.pop() else {
            return Ok(Score { instruments, ..score.ok_or_else(|| header.error("it has no MIDI data"))? });
        };
        let Node { children, is_deflated, mut content } = read_node(&mut siblings)?;
        open.extend((left > 1).then_some((siblings, left - 1)));
        let (content, children) = match content.number()? {
            INLINE => (content, children),
            RESOURCE_AT => (at(file, content.number()?)?, children),
            NODE_AT => (at(file, content.number()?)?, 1),
            _ => return Err(content.error("it refers to another file")),
        };
        if children > 0 {
            open.push((content, children));
            continue;
        }
        let inflate = |packed| miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(packed, budget);
        let bytes = if is_deflated { inflate(content.rest).map(Cow::Owned) } else { Ok(Cow::Borrowed(content.rest)) };
        let bytes = bytes.map_err(|_| content.error("a packed part is damaged, or past the limit"))?;
        budget -= if is_deflated { bytes.len() } else { 0 };
        if score.is_none() && bytes.starts_with(b"MThd") {
            score = Some(smf::parse(Reader { rest: &bytes, offset: content.offset })?);
        } else if instruments.is_none() && crate::is_dls(&bytes) {
            instruments = Some(bytes.into_owned());
        }
    }
    Err(header.error(format_args!("it has more than the limit of {MAX_NODES} parts")))
}
