//! The few operations that each instruction set does in its own way, and the choice among the sets.

use fearless_simd::prelude::*;
use fearless_simd::{Fallback, Level};

/// A vector unit. The defaults are portable.
pub(crate) trait Lanes: Simd {
    /// 1/√x to at least 11 bits. It takes 0 to infinity and infinity to 0.
    #[inline(always)]
    fn inverse_root(self, x: Self::f32s) -> Self::f32s {
        Self::f32s::splat(self, 1.0) / x.sqrt()
    }

    /// 1/x to at least 11 bits.
    #[inline(always)]
    fn inverse(self, x: Self::f32s) -> Self::f32s {
        Self::f32s::splat(self, 1.0) / x
    }

    /// Each index must be from 0 to 7.
    #[inline(always)]
    fn look_up(self, table: &[f32; 8], index: Self::i32s) -> Self::f32s {
        Self::f32s::from_fn(self, |lane| table[(index.as_slice()[lane] & 7) as usize])
    }

    /// Whether [`look_up_wide`](Self::look_up_wide) is one instruction.
    const HAS_WIDE_TABLES: bool = false;

    /// Each index must be from 0 to 31.
    #[inline(always)]
    fn look_up_wide(self, table: &[f32; 32], index: Self::i32s) -> Self::f32s {
        Self::f32s::from_fn(self, |lane| table[(index.as_slice()[lane] & 31) as usize])
    }

    /// Starts fetching the cache line of `byte`.
    #[inline(always)]
    fn prefetch(self, _byte: &u8) {}

    /// The larger of two, of which one is not negative.
    #[inline(always)]
    fn larger(self, a: Self::f32s, b: Self::f32s) -> Self::f32s {
        a.max(b)
    }

    /// The smaller of two, of which one is not negative.
    #[inline(always)]
    fn smaller(self, a: Self::f32s, b: Self::f32s) -> Self::f32s {
        a.min(b)
    }

    /// The most negative of three, or 0.
    #[inline(always)]
    fn most_negative(self, [a, b, c]: [Self::f32s; 3]) -> Self::f32s {
        a.min(b).min(c.min(0.0))
    }
}

/// Work that is compiled once for each instruction set.
pub(crate) trait Job {
    fn run<S: Lanes>(self, simd: S);
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Token {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    Portable(Fallback),
}

impl Token {
    /// With their names, the fastest first.
    pub fn available() -> Vec<(&'static str, Self)> {
        let tokens = [
            #[cfg(target_arch = "x86_64")]
            ("avx512", Level::new().as_avx512().map(Self::Avx512)),
            #[cfg(target_arch = "x86_64")]
            ("avx2", Level::new().as_avx2().map(Self::Avx2)),
            #[cfg(target_arch = "aarch64")]
            ("neon", Level::new().as_neon().map(Self::Neon)),
            ("portable", Some(Self::Portable(Fallback::new()))),
        ];
        tokens.into_iter().filter_map(|(name, token)| Some((name, token?))).collect()
    }

    pub fn run(self, job: impl Job) {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => job.run(simd),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => job.run(simd),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) => job.run(simd),
            Self::Portable(simd) => job.run(simd),
        }
    }
}

impl Lanes for Fallback {}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use fearless_simd::{Avx2, Avx512, f32x8, f32x16, i32x8, i32x16, kernel};

    use super::*;

    /// Floats compare like the integers of their bits, and integer compares leave the multipliers free.
    macro_rules! compare_as_integers {
        () => {
            #[inline(always)]
            fn larger(self, a: Self::f32s, b: Self::f32s) -> Self::f32s {
                a.bitcast::<Self::i32s>().max(b.bitcast::<Self::i32s>()).bitcast()
            }

            #[inline(always)]
            fn smaller(self, a: Self::f32s, b: Self::f32s) -> Self::f32s {
                a.bitcast::<Self::i32s>().min(b.bitcast::<Self::i32s>()).bitcast()
            }

            #[inline(always)]
            fn most_negative(self, [a, b, c]: [Self::f32s; 3]) -> Self::f32s {
                a.to_bits().max(b.to_bits()).max(c.to_bits().max((-0f32).to_bits())).bitcast()
            }
        };
    }

    macro_rules! prefetch {
        ($token:ident) => {
            #[inline(always)]
            fn prefetch(self, byte: &u8) {
                kernel!(
                    #[inline(always)]
                    fn run(simd: $token, byte: &u8) {
                        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(byte).cast())
                    }
                );
                run(self, byte)
            }
        };
    }

    impl Lanes for Avx512 {
        compare_as_integers!();
        prefetch!(Avx512);

        const HAS_WIDE_TABLES: bool = true;

        #[inline(always)]
        fn look_up_wide(self, table: &[f32; 32], index: Self::i32s) -> Self::f32s {
            kernel!(
                #[inline(always)]
                fn run(
                    simd: Avx512,
                    low: f32x16<Avx512>,
                    high: f32x16<Avx512>,
                    index: i32x16<Avx512>,
                ) -> f32x16<Avx512> {
                    _mm512_permutex2var_ps(low.into(), index.into(), high.into()).simd_into(simd)
                }
            );
            run(self, f32x16::from_slice(self, &table[..16]), f32x16::from_slice(self, &table[16..]), index)
        }

        #[inline(always)]
        fn inverse_root(self, x: Self::f32s) -> Self::f32s {
            kernel!(
                #[inline(always)]
                fn run(simd: Avx512, x: f32x16<Avx512>) -> f32x16<Avx512> {
                    _mm512_rsqrt14_ps(x.into()).simd_into(simd)
                }
            );
            run(self, x)
        }

        #[inline(always)]
        fn inverse(self, x: Self::f32s) -> Self::f32s {
            x.approximate_recip()
        }

        #[inline(always)]
        fn look_up(self, table: &[f32; 8], index: Self::i32s) -> Self::f32s {
            kernel!(
                #[inline(always)]
                fn run(simd: Avx512, table: f32x8<Avx512>, index: i32x16<Avx512>) -> f32x16<Avx512> {
                    _mm512_permutexvar_ps(index.into(), _mm512_zextps256_ps512(table.into())).simd_into(simd)
                }
            );
            run(self, f32x8::from_slice(self, table), index)
        }
    }

    impl Lanes for Avx2 {
        compare_as_integers!();
        prefetch!(Avx2);

        #[inline(always)]
        fn inverse_root(self, x: Self::f32s) -> Self::f32s {
            kernel!(
                #[inline(always)]
                fn run(simd: Avx2, x: f32x8<Avx2>) -> f32x8<Avx2> {
                    _mm256_rsqrt_ps(x.into()).simd_into(simd)
                }
            );
            run(self, x)
        }

        #[inline(always)]
        fn inverse(self, x: Self::f32s) -> Self::f32s {
            x.approximate_recip()
        }

        #[inline(always)]
        fn look_up(self, table: &[f32; 8], index: Self::i32s) -> Self::f32s {
            kernel!(
                #[inline(always)]
                fn run(simd: Avx2, table: f32x8<Avx2>, index: i32x8<Avx2>) -> f32x8<Avx2> {
                    _mm256_permutevar8x32_ps(table.into(), index.into()).simd_into(simd)
                }
            );
            run(self, f32x8::from_slice(self, table), index)
        }
    }
}

#[cfg(target_arch = "aarch64")]
mod arm {
    use std::arch::aarch64::*;

    use fearless_simd::{Neon, f32x4, kernel, u8x16};

    use super::*;

    // The estimates have only 8 bits, and one step of Newton's method doubles that.
    impl Lanes for Neon {
        #[inline(always)]
        fn inverse_root(self, x: Self::f32s) -> Self::f32s {
            kernel!(
                #[inline(always)]
                fn run(simd: Neon, x: f32x4<Neon>) -> f32x4<Neon> {
                    let estimate = vrsqrteq_f32(x.into());
                    vmulq_f32(estimate, vrsqrtsq_f32(x.into(), vmulq_f32(estimate, estimate))).simd_into(simd)
                }
            );
            run(self, x)
        }

        #[inline(always)]
        fn inverse(self, x: Self::f32s) -> Self::f32s {
            kernel!(
                #[inline(always)]
                fn run(simd: Neon, x: f32x4<Neon>) -> f32x4<Neon> {
                    let estimate = vrecpeq_f32(x.into());
                    vmulq_f32(estimate, vrecpsq_f32(x.into(), estimate)).simd_into(simd)
                }
            );
            run(self, x)
        }

        #[inline(always)]
        fn look_up(self, table: &[f32; 8], index: Self::i32s) -> Self::f32s {
            kernel!(
                #[inline(always)]
                fn run(simd: Neon, low: u8x16<Neon>, high: u8x16<Neon>, bytes: u8x16<Neon>) -> u8x16<Neon> {
                    vqtbl2q_u8(uint8x16x2_t(low.into(), high.into()), bytes.into()).simd_into(simd)
                }
            );
            let (low, high) = (f32x4::from_slice(self, &table[..4]), f32x4::from_slice(self, &table[4..]));
            run(self, low.bitcast(), high.bitcast(), (index * 0x0404_0404 + 0x0302_0100).bitcast()).bitcast()
        }
    }
}
