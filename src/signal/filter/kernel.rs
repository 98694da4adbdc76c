//! Runs filters side by side, one to a vector lane, with the instructions that the processor has.

use bytemuck::{Pod, Zeroable};
use pulp::{Simd, WithSimd};

/// The number of second-order sections in a filter. Butterworth band-passes of this order meet
/// class 1 with the least ringing.
pub(super) const ORDER: usize = 3;
/// The number of sections near the Nyquist frequency, where the bilinear transform flattens the
/// lower skirt.
pub(super) const STEEP_ORDER: usize = 5;
/// A filter whose output in a block has less energy than this is reset to zero. Otherwise its
/// state would decay into subnormal numbers, on which arithmetic is a hundred times slower.
const NEGLIGIBLE_ENERGY: f32 = 1e-24;

/// The coefficients of a band-pass filter of `ORDER` or `STEEP_ORDER` second-order sections.
#[derive(Debug, Clone)]
pub(super) struct Biquads {
    /// `[b, c]` of each section `y[n] = x[n] - x[n-2] + b y[n-1] + c y[n-2]`.
    pub(super) feedback: Vec<[f64; 2]>,
    /// The factor on the output's energy that makes the noise bandwidth equal the band's width.
    pub(super) energy_gain: f64,
    /// Whether single precision is accurate enough for this filter.
    pub(super) single_precision: bool,
}

/// `f32` or `f64`, with the vector operations that the filters need.
trait Real: Pod + Into<f64> {
    type Vector<S: Simd>: Pod;

    fn rounded(value: f64) -> Self;
    fn splat<S: Simd>(simd: S, value: f32) -> Self::Vector<S>;
    fn sub<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    fn mul_add<S: Simd>(
        simd: S,
        factors: [Self::Vector<S>; 2],
        sum: Self::Vector<S>,
    ) -> Self::Vector<S>;
    /// `value`, but zero in the lanes whose energy is negligible.
    fn unless_silent<S: Simd>(
        simd: S,
        value: Self::Vector<S>,
        energy: Self::Vector<S>,
    ) -> Self::Vector<S>;
}

macro_rules! real {
    ($real:ty, $vector:ident, $splat:ident, $sub:ident, $mul_add:ident, $less:ident, $select:ident) => {
        impl Real for $real {
            type Vector<S: Simd> = S::$vector;

            fn rounded(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: f32) -> S::$vector {
                simd.$splat(value.into())
            }

            #[inline(always)]
            fn sub<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$sub(a, b)
            }

            #[inline(always)]
            fn mul_add<S: Simd>(simd: S, [a, b]: [S::$vector; 2], sum: S::$vector) -> S::$vector {
                simd.$mul_add(a, b, sum)
            }

            #[inline(always)]
            fn unless_silent<S: Simd>(
                simd: S,
                value: S::$vector,
                energy: S::$vector,
            ) -> S::$vector {
                let silent = simd.$less(energy, Self::splat(simd, NEGLIGIBLE_ENERGY));
                simd.$select(silent, Self::splat(simd, 0.0), value)
            }
        }
    };
}
real!(
    f32,
    f32s,
    splat_f32s,
    sub_f32s,
    mul_add_e_f32s,
    less_than_f32s,
    select_f32s
);
real!(
    f64,
    f64s,
    splat_f64s,
    sub_f64s,
    mul_add_e_f64s,
    less_than_f64s,
    select_f64s
);

/// One pass over some samples. It gives each filter's output energy in each of `blocks` blocks of
/// `block_len` samples.
pub(super) struct FilterRun<'a> {
    pub(super) filters: &'a [&'a Biquads],
    pub(super) samples: &'a [f32],
    pub(super) block_len: usize,
    pub(super) blocks: usize,
}

impl WithSimd for FilterRun<'_> {
    type Output = Vec<Vec<f64>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let kind = |filter: &Biquads| (filter.single_precision, filter.feedback.len());
        let mut energies = Vec::with_capacity(self.filters.len());
        for same_kind in self.filters.chunk_by(|a, b| kind(a) == kind(b)) {
            for group in same_kind.chunks(if same_kind[0].single_precision {
                S::F32_LANES
            } else {
                S::F64_LANES
            }) {
                energies.extend(match kind(group[0]) {
                    (true, ORDER) => self.run_lanes::<S, f32, ORDER>(simd, group),
                    (true, _) => self.run_lanes::<S, f32, STEEP_ORDER>(simd, group),
                    (false, ORDER) => self.run_lanes::<S, f64, ORDER>(simd, group),
                    (false, _) => self.run_lanes::<S, f64, STEEP_ORDER>(simd, group),
                });
            }
        }
        energies
    }
}

impl FilterRun<'_> {
    /// Runs as many filters as a vector has lanes.
    #[inline(always)]
    fn run_lanes<S: Simd, R: Real, const N: usize>(
        &self,
        simd: S,
        group: &[&Biquads],
    ) -> Vec<Vec<f64>> {
        let mut cascade = Cascade::<S, R, N>::new(simd, group);
        let mut sums = Vec::with_capacity(self.blocks);
        let mut chunks = self.samples.chunks(self.block_len);
        for _ in 0..self.blocks {
            let chunk = chunks.next().unwrap_or_default();
            let mut sum = R::splat(simd, 0.0);
            for &sample in chunk {
                sum = cascade.step(sample, sum);
            }
            for _ in chunk.len()..self.block_len {
                sum = cascade.step(0.0, sum);
            }
            cascade.reset_where_silent(sum);
            sums.push(sum);
        }
        let lane = |(lane, filter): (usize, &&Biquads)| {
            let energy = |sum| {
                bytemuck::cast_slice::<_, R>(std::slice::from_ref(sum))[lane].into()
                    * filter.energy_gain
            };
            sums.iter().map(energy).collect()
        };
        group.iter().enumerate().map(lane).collect()
    }
}

/// The state of N sections in direct form I, for one filter in each lane.
struct Cascade<S: Simd, R: Real, const N: usize> {
    simd: S,
    feedback: [[R::Vector<S>; 2]; N],
    /// The last two inputs, and the last two outputs of each section.
    inputs: [R::Vector<S>; 2],
    outputs: [[R::Vector<S>; 2]; N],
}

impl<S: Simd, R: Real, const N: usize> Cascade<S, R, N> {
    #[inline(always)]
    fn new(simd: S, group: &[&Biquads]) -> Self {
        let zeros = [R::Vector::<S>::zeroed(); 2];
        let mut feedback = [zeros; N];
        for (lane, filter) in group.iter().enumerate() {
            for (vectors, section) in feedback.iter_mut().zip(&filter.feedback) {
                let lanes: &mut [R] = bytemuck::cast_slice_mut(vectors);
                let second = lanes.len() / 2 + lane;
                [lanes[lane], lanes[second]] = section.map(R::rounded);
            }
        }
        Self {
            simd,
            feedback,
            inputs: zeros,
            outputs: [zeros; N],
        }
    }

    /// Filters one sample and adds the output's square to `sum`.
    #[inline(always)]
    fn step(&mut self, sample: f32, sum: R::Vector<S>) -> R::Vector<S> {
        let simd = self.simd;
        let mut value = R::splat(simd, sample);
        let mut two_ago = self.inputs[1];
        self.inputs = [value, self.inputs[0]];
        for section in 0..N {
            let ([b, c], [last, before]) = (self.feedback[section], self.outputs[section]);
            // The previous output is added last, so that only one operation has to wait for it.
            let partial = R::mul_add(simd, [c, before], R::sub(simd, value, two_ago));
            value = R::mul_add(simd, [b, last], partial);
            two_ago = before;
            self.outputs[section] = [value, last];
        }
        R::mul_add(simd, [value, value], sum)
    }

    #[inline(always)]
    fn reset_where_silent(&mut self, energy: R::Vector<S>) {
        for section in 0..N {
            for age in 0..2 {
                self.outputs[section][age] =
                    R::unless_silent(self.simd, self.outputs[section][age], energy);
            }
        }
    }
}
