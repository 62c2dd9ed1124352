//! Sixteen 32-bit lanes, in AVX-512, AVX2 and portable 128-bit form.
//!
//! A value of a [`Simd`] type is a proof that the processor has its instructions: the x86 ones are private,
//! and made only in [`Isa::run`] after detection.

use wide::bytemuck::cast;
use wide::{f32x4, u32x4};

/// Sixteen lanes in memory: one cache line.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Block(pub [u32; 16]);

impl Block {
    /// Starts loading this block into the cache.
    #[inline(always)]
    pub fn prefetch(&self) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 processor has SSE, and a prefetch changes nothing.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T1>(self.0.as_ptr().cast());
        }
    }
}

/// Operations on sixteen lanes.
#[allow(missing_docs)]
pub trait Simd: Copy {
    type Vector: Copy;

    fn splat(self, value: u32) -> Self::Vector;
    fn load(self, block: &Block) -> Self::Vector;
    fn store(self, block: &mut Block, vector: Self::Vector);
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Shifts each lane by less than 32.
    fn shift_left(self, a: Self::Vector, count: u32) -> Self::Vector;
    fn shift_right(self, a: Self::Vector, count: u32) -> Self::Vector;
    /// Bit `place` in each lane, or none where that is 32 or more.
    fn bit(self, place: Self::Vector) -> Self::Vector;
    /// A bit for each lane that is not zero.
    fn nonzero(self, a: Self::Vector) -> u16;
}

/// Work to be compiled once for each instruction set. `run` must be `#[inline(always)]` to gain from it.
pub trait Vectorised {
    /// What the work returns.
    type Output;

    /// Does the work.
    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Isa(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Isa {
    /// Code that runs anywhere.
    pub const PORTABLE: Isa = Isa(Level::Portable);

    /// Every instruction set that this processor has, the widest last.
    pub fn available() -> Vec<Isa> {
        #[allow(unused_mut)]
        let mut all = vec![Isa::PORTABLE];
        #[cfg(target_arch = "x86_64")]
        {
            use std::is_x86_feature_detected as has;
            if has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt") {
                all.push(Isa(Level::Avx2));
                all.extend(has!("avx512f").then_some(Isa(Level::Avx512)));
            }
        }
        all
    }

    /// The widest instruction set that this processor has.
    pub fn widest() -> Isa {
        Isa::available().pop().unwrap_or(Isa::PORTABLE)
    }

    /// Its usual name.
    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "AVX2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "AVX-512",
        }
    }

    /// Runs `work` compiled for this instruction set.
    #[inline]
    pub fn run<W: Vectorised>(self, work: W) -> W::Output {
        match self.0 {
            Level::Portable => with_portable(work),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: only `available` makes this level, after detecting each feature of the function.
            Level::Avx2 => unsafe { x86::with_avx2(work) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Level::Avx512 => unsafe { x86::with_avx512(work) },
        }
    }
}

#[inline(never)]
fn with_portable<W: Vectorised>(work: W) -> W::Output {
    work.run(Portable)
}

#[derive(Clone, Copy)]
struct Portable;

/// Four vectors of 128 bits: SSE2 on x86-64, and NEON on ARM.
type Quarters = [u32x4; 4];

#[inline(always)]
fn zip(a: Quarters, b: Quarters, f: impl Fn(u32x4, u32x4) -> u32x4) -> Quarters {
    // The array helpers of the standard library are not always inlined.
    [f(a[0], b[0]), f(a[1], b[1]), f(a[2], b[2]), f(a[3], b[3])]
}

impl Simd for Portable {
    type Vector = Quarters;

    #[inline(always)]
    fn splat(self, value: u32) -> Quarters {
        [u32x4::splat(value); 4]
    }

    #[inline(always)]
    fn load(self, block: &Block) -> Quarters {
        cast(block.0)
    }

    #[inline(always)]
    fn store(self, block: &mut Block, vector: Quarters) {
        block.0 = cast(vector);
    }

    #[inline(always)]
    fn and(self, a: Quarters, b: Quarters) -> Quarters {
        zip(a, b, |a, b| a & b)
    }

    #[inline(always)]
    fn or(self, a: Quarters, b: Quarters) -> Quarters {
        zip(a, b, |a, b| a | b)
    }

    #[inline(always)]
    fn xor(self, a: Quarters, b: Quarters) -> Quarters {
        zip(a, b, |a, b| a ^ b)
    }

    #[inline(always)]
    fn min(self, a: Quarters, b: Quarters) -> Quarters {
        zip(a, b, u32x4::min)
    }

    #[inline(always)]
    fn add(self, a: Quarters, b: Quarters) -> Quarters {
        zip(a, b, |a, b| a + b)
    }

    #[inline(always)]
    fn shift_left(self, a: Quarters, count: u32) -> Quarters {
        zip(a, a, |a, _| a << count)
    }

    #[inline(always)]
    fn shift_right(self, a: Quarters, count: u32) -> Quarters {
        zip(a, a, |a, _| a >> count)
    }

    /// SSE2 has no shift by lane, so this converts the float `-2^place`, which unlike `2^31` always fits.
    #[inline(always)]
    fn bit(self, place: Quarters) -> Quarters {
        zip(place, self.splat((-1f32).to_bits()), |place, minus_one| {
            let negated: u32x4 = cast(f32x4::from_bits((place << 23u32) + minus_one).fast_trunc_int());
            (u32x4::ZERO - negated) & (place >> 5u32).simd_eq(u32x4::ZERO)
        })
    }

    #[inline(always)]
    fn nonzero(self, a: Quarters) -> u16 {
        let zeros = |quarter: usize| a[quarter].simd_eq(u32x4::ZERO).to_bitmask() << (4 * quarter);
        !(zeros(0) | zeros(1) | zeros(2) | zeros(3)) as u16
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::{Block, Simd, Vectorised};

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    pub fn with_avx2<W: Vectorised>(work: W) -> W::Output {
        work.run(Avx2)
    }

    #[target_feature(enable = "avx512f,avx2,bmi1,bmi2,lzcnt,popcnt")]
    pub fn with_avx512<W: Vectorised>(work: W) -> W::Output {
        work.run(Avx512)
    }

    /// Defines the methods of a [`Simd`] whose bodies are intrinsics.
    macro_rules! intrinsics {
        ($(fn $name:ident($($argument:ident: $kind:ty),*) -> $output:ty $body:block)*) => {$(
            #[inline(always)]
            fn $name(self, $($argument: $kind),*) -> $output {
                // SAFETY: `self` proves that the processor has these instructions, none of which touches
                // memory. A vector and sixteen `u32` have the same size, and any bits are valid for both.
                unsafe { $body }
            }
        )*};
    }

    #[derive(Clone, Copy)]
    struct Avx512;

    impl Simd for Avx512 {
        type Vector = __m512i;

        intrinsics! {
            fn splat(value: u32) -> __m512i { _mm512_set1_epi32(value as i32) }
            fn load(block: &Block) -> __m512i { transmute::<Block, __m512i>(*block) }
            fn store(block: &mut Block, vector: __m512i) -> () { *block = transmute::<__m512i, Block>(vector) }
            fn and(a: __m512i, b: __m512i) -> __m512i { _mm512_and_si512(a, b) }
            fn or(a: __m512i, b: __m512i) -> __m512i { _mm512_or_si512(a, b) }
            fn xor(a: __m512i, b: __m512i) -> __m512i { _mm512_xor_si512(a, b) }
            fn min(a: __m512i, b: __m512i) -> __m512i { _mm512_min_epu32(a, b) }
            fn add(a: __m512i, b: __m512i) -> __m512i { _mm512_add_epi32(a, b) }
            fn shift_left(a: __m512i, count: u32) -> __m512i { _mm512_sll_epi32(a, _mm_cvtsi32_si128(count as i32)) }
            fn shift_right(a: __m512i, count: u32) -> __m512i { _mm512_srl_epi32(a, _mm_cvtsi32_si128(count as i32)) }
            fn bit(place: __m512i) -> __m512i { _mm512_sllv_epi32(_mm512_set1_epi32(1), place) }
            fn nonzero(a: __m512i) -> u16 { _mm512_test_epi32_mask(a, a) }
        }
    }

    #[derive(Clone, Copy)]
    struct Avx2;

    type Halves = [__m256i; 2];

    impl Simd for Avx2 {
        type Vector = Halves;

        intrinsics! {
            fn splat(value: u32) -> Halves { [_mm256_set1_epi32(value as i32); 2] }
            fn load(block: &Block) -> Halves { transmute::<Block, Halves>(*block) }
            fn store(block: &mut Block, vector: Halves) -> () { *block = transmute::<Halves, Block>(vector) }
            fn and(a: Halves, b: Halves) -> Halves { [_mm256_and_si256(a[0], b[0]), _mm256_and_si256(a[1], b[1])] }
            fn or(a: Halves, b: Halves) -> Halves { [_mm256_or_si256(a[0], b[0]), _mm256_or_si256(a[1], b[1])] }
            fn xor(a: Halves, b: Halves) -> Halves { [_mm256_xor_si256(a[0], b[0]), _mm256_xor_si256(a[1], b[1])] }
            fn min(a: Halves, b: Halves) -> Halves { [_mm256_min_epu32(a[0], b[0]), _mm256_min_epu32(a[1], b[1])] }
            fn add(a: Halves, b: Halves) -> Halves { [_mm256_add_epi32(a[0], b[0]), _mm256_add_epi32(a[1], b[1])] }
            fn shift_left(a: Halves, count: u32) -> Halves {
                let count = _mm_cvtsi32_si128(count as i32);
                [_mm256_sll_epi32(a[0], count), _mm256_sll_epi32(a[1], count)]
            }
            fn shift_right(a: Halves, count: u32) -> Halves {
                let count = _mm_cvtsi32_si128(count as i32);
                [_mm256_srl_epi32(a[0], count), _mm256_srl_epi32(a[1], count)]
            }
            fn bit(place: Halves) -> Halves {
                let one = _mm256_set1_epi32(1);
                [_mm256_sllv_epi32(one, place[0]), _mm256_sllv_epi32(one, place[1])]
            }
            fn nonzero(a: Halves) -> u16 {
                let zero = _mm256_setzero_si256();
                let low = _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(a[0], zero)));
                let high = _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(a[1], zero)));
                !(low | high << 8) as u16
            }
        }
    }
}
