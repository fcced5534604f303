//! Against the vectors of NIST SP 800-38A, laid out in subsamples and patterns.

use tenfoot_cenc::*;

const KEY: &str = "2b7e151628aed2a6abf7158809cf4f3c";
const PLAIN: &str = "6bc1bee22e409f96e93d7e117393172aae2d8a571e03ac9c9eb76fac45af8e51";
const COUNTER: [&str; 2] =
    ["f0f1f2f3f4f5f6f7f8f9fafbfcfdfeff", "874d6191b620e3261bef6864990db6ce9806f66b7970fdff8617187bb9fffdff"];
const CHAINED: [&str; 2] =
    ["000102030405060708090a0b0c0d0e0f", "7649abac8119b246cee98e9b12e9197d5086cb9b507219ee95db113a917678b2"];

fn bytes(hex: &str) -> Vec<u8> {
    (0..hex.len() / 2).map(|at| u8::from_str_radix(&hex[2 * at..][..2], 16).unwrap()).collect()
}

fn key_in(text: &str) -> Result<Option<Key>, KeysError> {
    let mut keys = Keys::default();
    keys.add(text).map(|()| keys.get(&KeyId(vec![0xFB, 0xFF])).cloned())
}

fn decrypt(
    scheme: Scheme,
    iv: &str,
    pattern: [u8; 2],
    parts: &[(u16, u32)],
    mut sample: Vec<u8>,
) -> Result<Vec<u8>, DecryptError> {
    let subsamples = parts.iter().map(|&(clear, protected)| Subsample { clear, protected }).collect();
    let encryption = Encryption { scheme, key_id: KeyId(vec![1]), iv: bytes(iv), pattern, subsamples };
    encryption.decrypt(&key_in(&format!("fbff:{KEY}")).unwrap().unwrap(), &mut sample).map(|()| sample)
}

#[test]
fn each_scheme_finds_its_bytes() {
    type Layout = fn(&[u8]) -> Vec<u8>;
    let check = |scheme, [iv, cipher]: [&str; 2], pattern, parts: &[(u16, u32)], layout: Layout| {
        assert_eq!(
            decrypt(scheme, iv, pattern, parts, layout(&bytes(cipher))),
            Ok(layout(&bytes(PLAIN))),
            "{scheme:?} {parts:?}"
        );
    };
    let skipping: Layout = |text| [&text[..16], &[7; 32], &text[16..], &[7; 5]].concat();
    check(Scheme::Cenc, COUNTER, [0; 2], &[], |text| text[..21].to_vec());
    check(Scheme::Cenc, COUNTER, [0; 2], &[(2, 5), (1, 27)], |text| [&[7; 2], &text[..5], &[7], &text[5..]].concat());
    check(Scheme::Cens, COUNTER, [1, 2], &[], skipping);
    check(Scheme::Cbcs, CHAINED, [1, 2], &[], skipping);
    check(Scheme::Cbcs, CHAINED, [0; 2], &[(1, 35), (0, 16)], |text| [&[7], text, &[7; 3], &text[..16]].concat());
    check(Scheme::Cbc1, CHAINED, [0; 2], &[(0, 16), (3, 16)], |text| [&text[..16], &[7; 3], &text[16..]].concat());
}

#[test]
fn a_sample_that_does_not_match_its_description_is_refused() {
    assert_eq!(decrypt(Scheme::Cenc, "0011", [0; 2], &[], vec![0; 9]), Err(DecryptError::Iv(2)));
    for protected in [7, 9] {
        let error = DecryptError::Subsamples { listed: 1 + u64::from(protected), len: 9 };
        assert_eq!(decrypt(Scheme::Cenc, COUNTER[0], [0; 2], &[(1, protected)], vec![0; 9]), Err(error));
    }
}

#[test]
fn keys_are_read_in_both_forms_and_never_shown() {
    let key = key_in(&format!("fbff:{KEY}")).unwrap();
    assert_eq!(format!("{key:?}"), "Some(Key(hidden))");
    for text in [
        format!("\u{feff}01:{KEY}\r\n\r\n FB-FF = 0x{} ,", KEY.to_uppercase()),
        r#"{"keys": [{"kty": "oct", "kid": "-_8", "k": "K34VFiiu0qar9xWICc9PPA"}], "type": "temporary"}"#.into(),
        r#"{"keys": [{"kid": "+/8=", "k": "K34VFiiu0qar9xWICc9PPA=="}]}"#.into(),
    ] {
        assert_eq!(key_in(&text), Ok(key.clone()), "{text}");
    }
    assert_eq!(key_in(&format!("01:{KEY},02:{KEY}0")), Err(KeysError::Pair(2)));
    assert_eq!(key_in(r#"{"keys": [{"k": "AA"}]}"#), Err(KeysError::LicenceKey(1)));
    assert_eq!(key_in("{"), Err(KeysError::Licence));
}
