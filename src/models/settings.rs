//! The choices that change how the models work: the `[prediction]` section of the settings.

use serde::{Deserialize, Serialize};

use crate::acoustics::word_enum;

word_enum! {
    /// How C50 and G follow from a decay.
    pub(crate) enum LevelTheory {
        /// With the direct sound and the distance (Nilsson and Arvidsson 2021, eq. 16 to 20).
        Barron = "barron",
        /// From T20 alone (eq. 43 and 44).
        Classical = "classical",
    }
}

word_enum! {
    /// Sakuma's absorption coefficients at normal and grazing incidence.
    pub(crate) enum Incidence {
        /// The random-incidence coefficient serves at every angle.
        Uniform = "uniform",
        /// Estimated for a locally reacting surface, by the paper's Appendix.
        Appendix = "appendix",
    }
}

word_enum! {
    /// How a porous ceiling and its cavity react to oblique sound.
    pub(crate) enum Reaction {
        /// Sound also travels sideways inside it, so the impedance depends on the angle.
        Extended = "extended",
        /// The impedance is that of normal incidence at every angle.
        Local = "local",
    }
}

word_enum! {
    /// The iteration that finds the decay constant of a room with diffuse walls.
    pub(crate) enum Solver {
        /// Kuttruff 1995, eq. 7 and 8.
        Kuttruff = "kuttruff",
        /// Gilbert's, eq. 6 there.
        Gilbert = "gilbert",
    }
}

/// The section `[prediction]`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct PredictionSettings {
    /// Model ids; empty means all.
    pub(crate) models: Vec<String>,
    /// The seed of the particles' random numbers.
    pub(crate) seed: u64,
    pub(crate) levels: LevelTheory,
    pub(crate) sakuma_incidence: Incidence,
    pub(crate) nilsson_reaction: Reaction,
    pub(crate) radiosity_solver: Solver,
    /// Particle tracing stops when the relative standard error of T20 has fallen to this.
    pub(crate) particle_precision_pct: f64,
    /// Particle tracing also stops after this many reflections, counted for one room, one basis and
    /// one group of bands that share their paths.
    pub(crate) max_reflections: u64,
}

impl Default for PredictionSettings {
    fn default() -> Self {
        Self {
            models: Vec::new(),
            seed: 0,
            levels: LevelTheory::Barron,
            sakuma_incidence: Incidence::Uniform,
            nilsson_reaction: Reaction::Extended,
            radiosity_solver: Solver::Kuttruff,
            particle_precision_pct: 0.5,
            max_reflections: 30_000_000,
        }
    }
}
