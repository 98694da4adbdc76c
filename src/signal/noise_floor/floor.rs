//! What is known about the end of one band's decay.

/// What ends the usable part of a decay.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum EndCause {
    Noise,
    /// The end of the recording, a fade or a gate.
    Cut,
    OtherSound,
}

/// An exponential decay of block energy, which is a straight line in decibels.
#[derive(Debug, Clone, Copy)]
pub(crate) struct DecayLine {
    origin: f64,
    /// The energy of a block centred on `origin`.
    pub(super) energy: f64,
    pub(crate) rate: f64,
}

impl DecayLine {
    /// The line of this rate whose energy in blocks `from..to` is `sum`.
    pub(super) fn with_sum(sum: f64, from: usize, to: usize, rate: f64) -> Self {
        let energy = sum * rate / -(-rate * (to - from) as f64).exp_m1();
        Self {
            origin: from as f64,
            energy,
            rate,
        }
    }

    pub(super) fn at(&self, block: usize) -> f64 {
        self.energy * (-self.rate * (block as f64 - self.origin)).exp()
    }

    /// The energy from `block` on.
    pub(crate) fn remaining(&self, block: usize) -> f64 {
        self.at(block) / self.rate
    }

    pub(super) fn mean(&self, from: usize, length: usize) -> f64 {
        (self.remaining(from) - self.remaining(from + length)) / length as f64
    }

    /// The block at which the line falls to `energy`; `usize::MAX` if that is 0.
    pub(super) fn crossing(&self, energy: f64) -> usize {
        (self.origin + (self.energy / energy).ln() / self.rate) as usize
    }
}

/// Where the recording ends, is gated or has faded out.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cut {
    pub(crate) block: usize,
    /// How much of the decay before `block` a fade may have steepened.
    pub(crate) fade_db: f64,
}

/// The noise under a decay, and the point from which the decay is extrapolated.
#[derive(Debug, Clone, Copy)]
pub(crate) struct NoiseFloor {
    /// The noise's mean energy in a block.
    pub(crate) noise: f64,
    /// The lowest block energy at which the decay can be seen, above the noise or before a cut.
    pub(crate) detection_limit: f64,
    /// A block a little past Lundeby's crosspoint. From here on, `late_decay` replaces the signal.
    pub(crate) truncation: usize,
    pub(crate) late_decay: DecayLine,
    pub(crate) cause: EndCause,
    /// The block at which other bands show another sound, if that is before the truncation.
    pub(crate) other_sound: Option<usize>,
    pub(crate) cut: Option<Cut>,
}

impl NoiseFloor {
    /// The same floor for an envelope in which the decay comes `blocks` later.
    pub(crate) fn shifted(self, blocks: isize) -> Self {
        let late_decay = DecayLine {
            origin: self.late_decay.origin + blocks as f64,
            ..self.late_decay
        };
        Self {
            truncation: self.truncation.saturating_add_signed(blocks),
            late_decay,
            ..self
        }
    }
}
