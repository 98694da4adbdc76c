//! Kuttruff's printed absorption exponents beside ours, as `docs/validation.md` tabulates them.

use roomdecay::acoustics::Climate;
use roomdecay::tables::Tables;

use crate::chart::Outcome;
use crate::figures::t30_s;

/// Kuttruff 1995, Tables I and II: the room, its mean free path, and the printed exponents by his
/// iteration and by Gerlach and Mellert's method.
const KUTTRUFF: [(&str, f64, f64, f64); 8] = [
    ("cube-uniform", 20.0 / 3.0, 0.1733, 0.1822),
    ("cube-one-face", 20.0 / 3.0, 0.1982, 0.2008),
    ("cube-opposite-faces", 20.0 / 3.0, 0.4224, 0.4970),
    ("cube-adjacent-faces", 20.0 / 3.0, 0.4540, 0.4352),
    ("box-uniform", 60.0 / 11.0, 0.2884, 0.3181),
    ("box-floor", 60.0 / 11.0, 0.3643, 0.4329),
    ("box-long-wall", 60.0 / 11.0, 0.1432, 0.1457),
    ("box-short-wall", 60.0 / 11.0, 0.0739, 0.0754),
];

/// The exponent that gives a time T is a = ln(10⁶) l / (cT), where l is the mean free path.
pub(crate) fn as_csv(tables: &Tables) -> Outcome<String> {
    let speed_m_s = Climate::default().speed_of_sound_m_s();
    let mut text =
        "room,printed,radiosity,monte_carlo,printed_gerlach_mellert,gerlach_mellert\n".to_owned();
    for (room, path_m, printed, printed_markov) in KUTTRUFF {
        let exponent = |model| {
            t30_s(tables, room, model, 1000)
                .map(|time_s| 1e6f64.ln() * path_m / (speed_m_s * time_s))
        };
        let (ours, particles, markov) = (
            exponent("radiosity")?,
            exponent("monte-carlo")?,
            exponent("gerlach-mellert")?,
        );
        text += &format!(
            "{room},{printed:.4},{ours:.4},{particles:.4},{printed_markov:.4},{markov:.4}\n"
        );
    }
    Ok(text)
}
