//! The speech transmission index, without noise or masking (IEC 60268-16, indirect method).
//!
//! In each octave k, the modulation transfer function m at each modulation frequency F has the
//! apparent signal-to-noise ratio 10 lg(m/(1 - m)). That is limited to ±15 dB and scaled to a
//! transmission index from 0 to 1, whose mean over F is MTI_k. Then
//!
//! STI = Σ α_k MTI_k - Σ β_k √(MTI_k MTI_k+1)

pub(crate) const MODULATION_HZ: [f64; 14] = [
    0.63, 0.8, 1.0, 1.25, 1.6, 2.0, 2.5, 3.15, 4.0, 5.0, 6.3, 8.0, 10.0, 12.5,
];
/// α and β for male speech, in the octaves from 125 Hz to 8 kHz.
const WEIGHTS: [f64; 7] = [0.085, 0.127, 0.230, 0.233, 0.309, 0.224, 0.173];
const REDUNDANCIES: [f64; 6] = [0.085, 0.078, 0.065, 0.011, 0.047, 0.095];
/// The apparent signal-to-noise ratio is limited to plus and minus this.
const MAX_SNR_DB: f64 = 15.0;

/// One octave's MTI, from m at each of `MODULATION_HZ`.
pub(crate) fn modulation_transfer_index(modulations: [f64; MODULATION_HZ.len()]) -> f64 {
    let transmission_index = |modulation: f64| {
        let modulation = modulation.min(1.0);
        let snr_db = 10.0 * (modulation / (1.0 - modulation)).log10();
        (snr_db.clamp(-MAX_SNR_DB, MAX_SNR_DB) + MAX_SNR_DB) / (2.0 * MAX_SNR_DB)
    };
    modulations.into_iter().map(transmission_index).sum::<f64>() / MODULATION_HZ.len() as f64
}

/// STI from the MTI of the seven octaves from 125 Hz to 8 kHz.
pub(crate) fn speech_transmission_index(indices: &[f64]) -> f64 {
    let weighted: f64 = indices
        .iter()
        .zip(WEIGHTS)
        .map(|(index, weight)| index * weight)
        .sum();
    let redundant: f64 = indices
        .windows(2)
        .zip(REDUNDANCIES)
        .map(|(pair, factor)| factor * (pair[0] * pair[1]).sqrt())
        .sum();
    (weighted - redundant).min(1.0)
}
