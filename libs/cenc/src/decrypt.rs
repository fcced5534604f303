use aes::Aes128;
use aes::cipher::{BlockDecryptMut, KeyIvInit, StreamCipher};

use crate::{Encryption, Key, Scheme};

const BLOCK_LEN: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum DecryptError {
    #[error("its initialisation vector has {0} bytes, and not 8 or 16")]
    Iv(usize),
    #[error("its subsamples add up to {listed} bytes, and it has {len}")]
    Subsamples { listed: u64, len: usize },
}

impl Encryption {
    /// An error leaves `sample` as it was.
    pub fn decrypt(&self, Key(key): &Key, sample: &mut [u8]) -> Result<(), DecryptError> {
        let mut iv = [0; BLOCK_LEN];
        let given = iv.get_mut(..self.iv.len()).filter(|given| matches!(given.len(), 8 | BLOCK_LEN));
        given.ok_or(DecryptError::Iv(self.iv.len()))?.copy_from_slice(&self.iv);
        let (key, iv) = (key.into(), &iv.into());
        let ranges = self.protected_ranges(sample)?;
        if matches!(self.scheme, Scheme::Cenc | Scheme::Cens) {
            let mut cipher = ctr::Ctr64BE::<Aes128>::new(key, iv);
            for range in ranges {
                match self.scheme {
                    Scheme::Cenc => cipher.apply_keystream(range),
                    _ => self.blocks(range).for_each(|block| cipher.apply_keystream(block)),
                }
            }
            return Ok(());
        }
        let fresh = cbc::Decryptor::<Aes128>::new(key, iv);
        let mut cipher = fresh.clone();
        for range in ranges {
            if self.scheme == Scheme::Cbcs {
                cipher = fresh.clone();
            }
            self.blocks(range).for_each(|block| cipher.decrypt_block_mut(block.into()));
        }
        Ok(())
    }

    fn protected_ranges<'a>(&self, mut sample: &'a mut [u8]) -> Result<Vec<&'a mut [u8]>, DecryptError> {
        if self.subsamples.is_empty() {
            return Ok(vec![sample]);
        }
        let listed = self.subsamples.iter().map(|part| u64::from(part.clear) + u64::from(part.protected)).sum();
        let error = DecryptError::Subsamples { listed, len: sample.len() };
        let ranges = self.subsamples.iter().map(|part| {
            sample.split_off_mut(..part.clear.into())?;
            sample.split_off_mut(..part.protected as usize)
        });
        ranges.collect::<Option<_>>().filter(|_| sample.is_empty()).ok_or(error)
    }

    /// Those that the pattern encrypts. What is left of a last block is clear.
    fn blocks<'a>(&self, range: &'a mut [u8]) -> impl Iterator<Item = &'a mut [u8; BLOCK_LEN]> {
        let [encrypted, skipped] = self.pattern.map(usize::from);
        let is_encrypted = move |index: usize| skipped == 0 || index % (encrypted + skipped) < encrypted;
        range
            .as_chunks_mut()
            .0
            .iter_mut()
            .enumerate()
            .filter(move |(index, _)| is_encrypted(*index))
            .map(|(_, block)| block)
    }
}
